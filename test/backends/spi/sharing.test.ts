// Who gets the one SPI while several buses want it.
import { expect, it } from "vitest"
import { many } from "../../support/large-sites.js"
import { startRig } from "../../support/rig.js"
import { siteWith } from "../../support/sites.js"
import { gaps } from "../../support/sniffer.js"

const eager = { interval: "11ms", publishEvery: "1s" }
const site = siteWith(
    {
        analog: {
            protocol: "modbus",
            devices: { tanks: { model: "S3100", address: 18, ...eager } },
        },
        level: { protocol: "m5s", devices: { sump: { model: "M5S-AIV03010C4", ...eager } } },
        hall: {
            protocol: "itu",
            devices: {
                ...many(12, "MD9901"),
                pumps: { model: "MD9905", address: 20, interval: "1h" },
            },
        },
    },
    { board: "pico_w", backend: "spi" },
)

async function start() {
    const rig = await startRig(site)
    await rig.untilOnline()
    const [analog, level, hall] = ["analog", "level", "hall"].map(bus => rig.sniff(bus).requests)
    const between = (requests, from, to) => requests.filter(({ at }) => at > from.at && at < to.at)
    return { ...rig, analog, level, hall, between }
}

it("a busy ITU bus gets several of its short reads for each of another bus, and stops none", async () => {
    const { until, analog, level, hall, between } = await start()
    const starts = () => [...hall.keys()].filter(at => hall[at].text === "reset")
    await until(() => starts().length === 2)
    const reads = hall.slice(starts()[0] + 1, starts()[1])
    expect(reads.length).toBe(24)
    for (const other of [analog, level]) {
        const turns = between(other, reads[0], reads.at(-1)).length
        expect(turns).toBeGreaterThanOrEqual(5)
        expect(turns).toBeLessThanOrEqual(12)
    }
})

it("an ITU bus rests after each answer, whether or not another bus has had the SPI between", async () => {
    const { advance, hall } = await start()
    await advance(4000)
    const reads = hall.filter(({ text }) => text !== "reset")
    expect(reads.length).toBeGreaterThanOrEqual(48)
    // A request and its answer take 6.3 ms.
    expect(Math.min(...gaps(reads))).toBeGreaterThan(6.3 + 5)
})

it("a command keeps the SPI from its first read to its write", async () => {
    const rig = await start()
    const { analog, level, hall, between } = rig
    for (const relay0 of ["ON", "OFF", "ON", "OFF"]) {
        hall.length = 0
        await rig.set("pumps", { relay0 })
        await rig.until(() => rig.json("pumps").relay0 === relay0)
        const [read, write] = hall.filter(({ text }) => text.startsWith("14"))
        expect([read.text, write.text.slice(0, 4)]).toEqual(["14 00 14", "14 8"])
        expect(between([...analog, ...level], read, write)).toEqual([])
        await rig.advance(310)
    }
})

// Whole gateways whose front end makes the polls. Nothing may differ from one that makes them itself.
import { describe, expect, it } from "vitest"
import { generateEntry } from "../../../host/plan/entry.js"
import { decodeFrames, encodeFrame, KIND } from "../../frontend/frames.js"
import { startRig } from "../../support/rig.js"
import { siteWith } from "../../support/sites.js"
import { gaps } from "../../support/sniffer.js"

const OPTIONS = { backend: "frontend", mqtt: { url: "mqtt://broker", health: "5s" } }
const THINNED = { interval: "0ms", publishEvery: "100ms" }
const volts = value => ({ unit: "0-10V", value })

const TANKS = { model: "S3100", address: 18, ...THINNED, simulate: { ch1: volts(2.88) } }
const SUMP = { model: "M5S-AIV03010C4", ...THINNED, simulate: { value: 10 } }
const BOILER = {
    ...{ model: "custom-modbus", address: 7, interval: "60ms" },
    registers: {
        flow: { input: 0 },
        back: { input: 20 },
        hours: { input: 40, interval: "1min" },
        burner: { coil: 0, writable: true },
    },
    simulate: { flow: 61, back: 44, hours: 900 },
}
const room = address => [
    `room${address}`,
    { model: "MD9901", address, simulate: { temperature: address + 1, humidity: 45 } },
]
const ROOMS = Object.fromEntries(Array.from({ length: 12 }, (_, address) => room(address)))

const modbus = devices => ({ bus: { protocol: "modbus", devices } })
const SITES = {
    s3100: modbus({ tanks: TANKS }),
    m5s: { bus: { protocol: "m5s", crc: "msb", devices: { sump: SUMP } } },
    mixed: modbus({ boiler: BOILER, tanks: { ...TANKS, interval: "1s" } }),
    itu: {
        bus: { protocol: "itu", devices: { ...ROOMS, pumps: { model: "MD9905", address: 20 } } },
    },
}

async function start(buses, { hasLists = true, faults = undefined } = {}) {
    const planned = siteWith(buses, { ...OPTIONS, faults })
    const rig = await startRig({ ...planned, hasLists: planned.hasLists && hasLists })
    const cabling = rig.plant.cabling
    const jobs = []
    cabling.tamperCommands = bytes => {
        jobs.push(...decodeFrames(bytes).map(({ payload }) => payload[0] & 0x7f))
        return bytes
    }
    const sent = rig.sniff("bus")
    const untilListed = async () => {
        const from = jobs.length
        await rig.until(() => jobs.includes(KIND.fetch, from))
    }
    return { ...rig, cabling, jobs, sent, untilListed, now: () => rig.simulation.clock.now / 1000 }
}

const values = (rig, name, key) => [...new Set(rig.readings(name).map(reading => reading[key]))]

it("only a site with a busy bus on a front end holds the code for lists", () => {
    const hasCode = (buses, backend) =>
        generateEntry(siteWith(buses, { backend }), { hardware: "chip" }).includes("FrontendList")
    const slow = modbus({ tanks: { ...TANKS, interval: "100ms" } })
    const sump = { ...SUMP, channels: { value: { filter: "1s" } } }
    expect(hasCode({ bus: { protocol: "m5s", devices: { sump } } }, "frontend")).toBe(false)
    const resting = modbus({ boiler: { ...BOILER, rest: "20ms" } })
    expect(Object.values(SITES).map(buses => hasCode(buses, "frontend"))).not.toContain(false)
    expect([
        hasCode(SITES.itu, "spi"),
        hasCode(slow, "frontend"),
        hasCode(resting, "frontend"),
    ]).toEqual([false, false, false])
})

describe("a fast device in a list", () => {
    it("is read in batches, published ten times a second, and has every exchange counted", async () => {
        const rig = await start(SITES.m5s)
        let damaged = 0
        let answers = 0
        rig.device("sump").tamper = answer => {
            if (++answers !== 150) return answer
            damaged++
            return answer.map(byte => byte ^ 0x10)
        }
        await rig.untilListed()
        const before = [rig.jobs.length, rig.sent.requests.length, rig.on("sump").length]
        await rig.advance(600)
        const [jobs, requests, published] = [rig.jobs, rig.sent.requests, rig.on("sump")].map(
            ({ length }, i) => length - before[i],
        )
        expect(requests).toBeGreaterThan(2 * jobs)
        expect(published).toBeOneOf([5, 6, 7])

        // While it is offline the wire is quiet, so the counts can be compared exactly.
        await rig.until(() => answers > 420)
        await rig.untilListed()
        rig.device("sump").unplug()
        await rig.until(() => rig.errors("sump").length > 0)
        const reports = rig.on("bridge/health").length
        await rig.until(() => rig.on("bridge/health").length > reports)
        const { exchanges, checkFailures } = rig.json("bridge/health").devices.sump
        // The self-test's pulse is no exchange.
        expect(exchanges).toBe(rig.sent.requests.length - 1)
        // Unplugging may cut an answer short.
        expect(checkFailures - damaged).toBeOneOf([0, 1])
        expect(values(rig, "sump", "value")).toEqual([10])
    })

    it("has its settings read every 0.4 s, and a new unit never meets an old reading", async () => {
        const rig = await start(SITES.s3100)
        await rig.untilListed()
        await rig.advance(1500)
        const settings = rig.sent.requests.filter(({ text }) => text.startsWith("12 03 00 6C"))
        expect(settings.length).toBeGreaterThan(3)
        expect(Math.max(...gaps(settings.slice(1)))).toBeLessThan(425)

        rig.device("tanks").unplug()
        rig.device("tanks").inputs.fixed.ch1 = { unit: "4-20mA", value: 12 }
        await rig.advance(300)
        rig.device("tanks").plugIn()
        await rig.until(() => rig.json("tanks").ch1 === 12)
        await rig.untilListed()
        expect(values(rig, "tanks", "ch1")).toEqual([2.88, 12])
        expect(rig.json("tanks/channels").ch1.unit).toBe("mA")
        await rig.until(() => rig.json("bridge/health"))
        // With the settings, a poll takes twice as long.
        expect(rig.json("bridge/health").devices.tanks.cycleMs).toBeOneOf([20, 41])
    })

    it("gives an alarm every reading, published or not", async () => {
        const channels = { ch1: { high: 5, hysteresis: 4 } }
        const rig = await start(modbus({ tanks: { ...TANKS, channels } }))
        await rig.untilListed()
        const published = rig.on("tanks").length
        await rig.until(() => rig.on("tanks").length > published)
        // One answer over the limit, which only the hysteresis keeps.
        const tanks = rig.device("tanks")
        tanks.inputs.fixed.ch1 = volts(9)
        tanks.tamper = answer => {
            if (answer[4] === (900 & 0xff)) tanks.inputs.fixed.ch1 = volts(2.88)
            return answer
        }
        await rig.advance(300)
        expect(values(rig, "tanks", "ch1")).toEqual([2.88])
        expect(rig.json("tanks").ch1_high).toBe("ON")
    })

    it.each([
        ["s3100", "tanks"],
        ["m5s", "sump"],
    ])("goes offline as soon as without one: %s", async (site, name) => {
        const delays = []
        for (const hasLists of [true, false]) {
            const rig = await start(SITES[site], { hasLists })
            await rig.untilOnline()
            await rig.advance(300)
            expect(rig.jobs.includes(KIND.fetch)).toBe(hasLists)
            const from = rig.now()
            rig.device(name).unplug()
            await rig.until(() => rig.text(`${name}/availability`) === "offline")
            delays.push(rig.now() - from)
        }
        expect(delays[0]).toBeLessThan(delays[1] + 25)
    })

    it("shows its exchanges to the scope, and is listed again afterwards", async () => {
        const rig = await start(SITES.s3100)
        await rig.untilListed()
        const request = JSON.stringify({ id: 1, bus: "bus" })
        await rig.client.publishAsync("fieldgate/test/bridge/request/scope", request)
        await rig.until(() => rig.text("bridge/response/scope")?.includes('"captured"'))
        expect(rig.json("bridge/response/scope")).toMatchObject({ fault: null })
        await rig.untilListed()
    })

    it("is listed again after the front end restarts, and after a reconnect", async () => {
        const rig = await start(SITES.s3100)
        await rig.untilListed()
        rig.cabling.board.powerOn()
        await rig.until(() => rig.logs.some(line => line.includes("has restarted")))
        await rig.untilListed()
        await rig.outage(100)
        await rig.until(() => rig.on("tanks/channels").length === 2)
        await rig.untilListed()
        expect([values(rig, "tanks", "ch1"), rig.errors("tanks")]).toEqual([[2.88], []])
    })

    it("is polled by the gateway if the front end is too old for lists, and the log says so", async () => {
        const rig = await start(SITES.s3100)
        // To such a front end, this is a job of no kind that it knows.
        rig.cabling.tamperCommands = bytes => {
            for (const { at, id, payload } of decodeFrames(bytes)) {
                if ((payload[0] & 0x7f) !== KIND.add) continue
                bytes.set(encodeFrame(id, [payload[0] | 0x3f, ...payload.slice(1)]), at)
            }
            return bytes
        }
        await rig.until(() => rig.on("tanks").length > 10)
        expect(rig.logs.filter(line => line.includes("front end"))).toEqual([
            "bus bus: the front end runs no list, so polling is slower: flash it again",
        ])
        expect(rig.errors("tanks")).toEqual([])
    })
})

describe("a bus with a fast and a slow device", () => {
    const asked = (rig, head) => rig.sent.requests.filter(({ text }) => text.startsWith(head))

    it("keeps both intervals and that of a rare register, and writes once", async () => {
        const rig = await start(SITES.mixed)
        await rig.untilListed()
        rig.sent.requests.length = 0
        await rig.advance(3100)
        expect(asked(rig, "07 04 00 00").length).toBeGreaterThan(40)
        expect(Math.min(...gaps(asked(rig, "07 01")))).toBeGreaterThan(30)
        expect(asked(rig, "07 04 00 28").length).toBeLessThanOrEqual(1)
        expect(asked(rig, "12 03 00 64").length).toBe(3)

        await rig.set("boiler", { burner: "ON" })
        await rig.until(() => rig.json("boiler").burner === "ON")
        const since = rig.on("boiler").length
        await rig.untilListed()
        await rig.advance(300)
        expect(rig.device("boiler").writes).toEqual(["coil 0 = 1"])
        for (const reading of rig.readings("boiler").slice(since))
            expect(reading).toEqual({ flow: 61, back: 44, hours: 900, burner: "ON" })
    })

    it.each([1, 2])(
        "takes no damaged or late answer for another read's, with seed %d",
        async seed => {
            const faults = [
                { kind: "noise", device: "boiler", share: "4%", seed },
                {
                    kind: "delay",
                    device: "boiler",
                    by: "130ms",
                    for: "20ms",
                    every: `${690 + seed}ms`,
                },
            ]
            const rig = await start(SITES.mixed, { faults })
            await rig.until(() => rig.jobs.filter(kind => kind === KIND.run).length > 12, 60_000)
            expect(rig.json("bridge/health").devices.boiler.timeouts).toBeGreaterThan(2)
            expect([values(rig, "boiler", "flow"), values(rig, "boiler", "back")]).toEqual([
                [61],
                [44],
            ])
        },
    )
})

describe("ITU modules in a list", () => {
    function expectOwnValues(rig) {
        for (const [name, { simulate }] of Object.entries(ROOMS))
            expect(values(rig, name, "temperature"), name).toEqual([simulate.temperature])
    }

    it("are asked twice after each start and its wait, and a dead one holds up no other", async () => {
        const rig = await start(SITES.itu)
        await rig.untilListed()
        await rig.advance(500)
        rig.sent.requests.length = 0
        await rig.advance(2700)
        const { requests } = rig.sent
        const [first, second] = [...requests.keys()].filter(at => requests[at].text === "reset")
        const reads = requests.slice(first + 1, second).filter(({ text }) => !text.startsWith("14"))
        expect(reads.map(({ text }) => parseInt(text, 16))).toEqual(
            Object.values(ROOMS).flatMap(({ address }) => [address, address]),
        )
        expect(reads[0].at - requests[first].at).toBeGreaterThan(1005e3)

        rig.device("room5").unplug()
        const before = rig.on("room11").length
        await rig.until(() => rig.errors("room5").length > 0)
        expect(rig.on("room11").length - before).toBeOneOf([2, 3, 4])
        expectOwnValues(rig)
    })

    it("are all published once a round, those too that wait for the next start", async () => {
        const rig = await start(SITES.itu)
        await rig.untilListed()
        const starts = () => rig.sent.texts().filter(text => text === "reset").length
        const afterStart = async () => {
            const count = starts()
            await rig.until(() => starts() > count)
            await rig.advance(200)
            return Object.keys(ROOMS).map(name => rig.on(name).length)
        }
        const before = await afterStart()
        expect(await afterStart()).toEqual(before.map(count => count + 1))
    })

    it("let a command go ahead, which is written once over a damaged link", async () => {
        const rig = await start(SITES.itu)
        await rig.untilListed()
        for (const relay0 of ["ON", "OFF"]) {
            const published = rig.on("room1").length
            await rig.until(() => rig.on("room1").length > published)
            let transfers = 0
            const damage = bytes => (++transfers % 7 ? bytes : bytes.map(byte => byte && byte ^ 4))
            if (relay0 === "OFF") rig.cabling.tamperCommands = rig.cabling.tamperReplies = damage
            const from = rig.sent.requests.length
            const last = rig.on("room11").length
            await rig.set("pumps", { relay0 })
            await rig.until(() => rig.json("pumps").relay0 === relay0)
            const write = rig.sent.texts().findIndex((text, at) => at >= from && /^14 8/.test(text))
            if (relay0 === "ON") expect(write - from).toBeLessThanOrEqual(4)
            await rig.until(() => rig.on("room11").length > last)
        }
        expect(rig.sent.texts().filter(text => /^14 8/.test(text))).toEqual([
            "14 81 95",
            "14 80 94",
        ])
        expectOwnValues(rig)
    })
})

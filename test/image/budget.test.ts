import { describe, expect, it } from "vitest"
import { codeBytes } from "../../image/budget.js"
import { buildProgram } from "../../image/build.js"
import { estimateHeap, HEAP_BYTES } from "../../site/heap.js"
import { loadSite } from "../../site/load.js"
import { packageFile } from "../../toolchain/paths.js"
import { BUSES } from "../support/bench.js"
import { ballast, collectors, LARGE_SITES, many } from "../support/large-sites.js"
import { startRig } from "../support/rig.js"
import { siteWith } from "../support/sites.js"

const KB = 1024
const MINUTE = 60_000

/** The example site with every feature on. A Pico W also has the stall guard. */
const example = board =>
    loadSite(packageFile("examples/plant.yaml"), site => ({
        ...site,
        gateway: { ...site.gateway, board },
        display: { model: "SSD1306" },
    }))

const namesOf = site => site.buses.flatMap(bus => bus.devices.map(({ name }) => name))

/** Runs for `ms` with what takes most heap: a dead device, and announcing everything again. */
async function runHard(site, heldBack, ms) {
    const rig = await startRig(site, { prelude: ballast(heldBack) })
    const [first] = namesOf(site)
    await rig.untilOnline(3 * MINUTE)
    for (let part = 0; part < 4; part++) {
        rig.device(first).unplug()
        await rig.advance(5000)
        rig.device(first).plugIn()
        rig.link.stream.destroy()
        await rig.advance(ms / 4)
    }
    expect(rig.logs.filter(line => /error|exception/i.test(line))).toEqual([])
    return rig
}

describe("the example site with every feature on", () => {
    it("takes at most 56 KB of code and a program image of 96 KB", () => {
        const program = buildProgram(example("pico_w"), () => {})
        expect(codeBytes(program)).toBeGreaterThan(20 * KB)
        expect(codeBytes(program)).toBeLessThanOrEqual(56 * KB)
        expect(program.bytecode.length).toBeLessThanOrEqual(96 * KB)
    })

    it.each([
        ["esp32", 30],
        ["pico_w", 5],
    ])("runs on %s with 12 KB of heap held back, for %d minutes", async (board, minutes) => {
        const rig = await runHard(example(board), 12 * KB, minutes * MINUTE)
        expect(rig.on("climate").length).toBeGreaterThan(minutes * 58)
    })

    it("does not run with 32 KB held back, so holding back does something", async () => {
        await expect(runHard(example("esp32"), 32 * KB, MINUTE)).rejects.toThrow("OutOfMemory")
    })
})

describe("the largest sites", () => {
    it.each([
        ["32 ITU modules", 10 * MINUTE, 500],
        ["32 S3100s", 10 * MINUTE, 300],
        ["128 M5000s with 32 probes", 60 * MINUTE, 25],
    ])("%s fit, and run in the heap estimated for them", async (name, ms, cycles) => {
        const site = LARGE_SITES[name]
        expect(codeBytes(buildProgram(site, () => {}))).toBeLessThanOrEqual(56 * KB)
        const rig = await runHard(site, HEAP_BYTES - estimateHeap(site), ms)
        for (const device of namesOf(site))
            expect(rig.on(device).length, device).toBeGreaterThan(cycles)
    })
})

describe("the heap estimate", () => {
    const bauds = [1200, 4800, 9600, 115200]
    const modbusAt = baud => [
        baud,
        { protocol: "modbus", baud, devices: { [baud]: { model: "S3100", address: 1 } } },
    ]

    it.each([
        ["one M5S", siteWith({ bus: BUSES.m5s })],
        ["the example", example("pico_w")],
        ["four Modbus buses", siteWith(Object.fromEntries(bauds.map(modbusAt)))],
        ["90 S3100s", siteWith({ bus: { protocol: "modbus", devices: many(90, "S3100") } })],
    ])("is enough for %s, with an oversized command", async (_, site) => {
        expect(estimateHeap(site)).toBeLessThanOrEqual(HEAP_BYTES)
        const rig = await runHard(site, HEAP_BYTES - estimateHeap(site), MINUTE / 2)
        await rig.set("nobody", "x".repeat(20_000))
        await rig.advance(1000)
        expect(rig.errors("nobody")).toEqual(["command refused: it is over 1 KB"])
    })

    it("refuses a site that cannot fit, with the figure and what to drop", () => {
        const site = siteWith({
            cold: collectors(128),
            analog: { protocol: "modbus", devices: many(32, "S3100") },
        })
        expect(() => buildProgram(site, () => {})).toThrow(
            /Heap, estimated +[\d,]+ of 65,536 bytes.*\n.*the 128 of bus cold/,
        )
    })
})

import { describe, expect, it } from "vitest"
import { estimateHeap, HEAP_BYTES } from "../../host/plan/heap.js"
import { siteOf } from "../bench/loads.js"
import { BUSES } from "../support/bench.js"
import {
    everythingByDefault,
    example,
    KB,
    MINUTE,
    runHard,
    runInEstimate,
} from "../support/heap.js"
import { many } from "../support/large-sites.js"
import { siteWith } from "../support/sites.js"

describe("with heap held back", () => {
    it.each([
        [{}, 14, 20],
        [{ backend: "frontend" }, 16, 2],
        // Its writes are paced, so after a reconnect every bus waits with a payload in hand.
        [{ board: "pico_w" }, 13, 10],
    ])(
        "everything.yaml with the defaults and %j runs without %d KB for %d minutes",
        async (gateway, kb, minutes) => {
            const site = everythingByDefault(gateway)
            expect(site).toMatchObject({
                crowdedOut: [],
                mqtt: { backlog: 128 },
                jacdac: { chosen: undefined },
            })
            const rig = await runHard(site, kb * KB, minutes * MINUTE)
            // An MD9901's cycle is up to 1.1 s.
            expect(rig.on("climate").length).toBeGreaterThan(minutes * 54)
        },
    )
})

describe("the heap estimate", () => {
    const bauds = [1200, 4800, 9600, 115200]
    const modbusAt = baud => [
        baud,
        { protocol: "modbus", baud, devices: { [baud]: { model: "S3100", address: 1 } } },
    ]

    it.each([
        ["one M5S", siteWith({ bus: BUSES.m5s })],
        ["the example", example("plant")],
        ["the example on a front end", example("plant", { backend: "frontend" })],
        ["every feature", example("everything")],
        ["the thermostat", example("thermostat/site")],
        ["four Modbus buses", siteWith(Object.fromEntries(bauds.map(modbusAt)))],
        ["a meter in a front end's list", siteOf("frontend", ["sdm630"])],
        ["a meter that is read ahead", siteOf("spi", ["sdm630"])],
        ["90 S3100s", siteWith({ bus: { protocol: "modbus", devices: many(90, "S3100") } })],
    ])("is enough for %s, with an oversized command", async (_, site) => {
        expect(estimateHeap(site)).toBeLessThanOrEqual(HEAP_BYTES)
        const rig = await runInEstimate(site, MINUTE / 2)
        await rig.set("nobody", "x".repeat(20_000))
        await rig.advance(1000)
        expect(rig.errors("nobody")).toEqual(["command refused: it is over 1 KB"])
    })
})

it("the heap estimate is enough for four busy buses with three lists, on a Pico W", async () => {
    const site = siteOf("frontend", ["pacedS3100", "md9901", "pacedM5s", "m5000"])
    expect(site).toMatchObject({ hasLists: true, crowdedOut: [] })
    const rig = await runInEstimate(site, MINUTE / 5)
    expect(rig.on("room31").length).toBeGreaterThan(5)
})

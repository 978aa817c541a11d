import { describe, expect, it } from "vitest"
import { codeBytes } from "../../host/build/budget.js"
import { buildProgram } from "../../host/build/build.js"
import { estimateHeap, HEAP_BYTES } from "../../host/plan/heap.js"
import { KB, MINUTE, namesOf, runInEstimate } from "../support/heap.js"
import { collectors, FULL_SITES, LARGE_SITES, many } from "../support/large-sites.js"
import { siteWith } from "../support/sites.js"

describe("the largest sites", () => {
    it.each([
        ["32 ITU modules", 10 * MINUTE, 450],
        ["32 S3100s", 10 * MINUTE, 300],
        ["128 M5000s with 32 probes", 60 * MINUTE, 25],
    ])("%s fit, and run in the heap estimated for them", async (name, ms, cycles) => {
        const site = LARGE_SITES[name]
        expect(site.mqtt).toMatchObject({ healthMs: 60_000, scope: true })
        expect(codeBytes(buildProgram(site, () => {}))).toBeLessThanOrEqual(40 * KB)
        const rig = await runInEstimate(site, ms)
        for (const device of namesOf(site))
            expect(rig.on(device).length, device).toBeGreaterThan(cycles)
        expect(Object.keys(rig.json("bridge/health").devices)).toEqual(namesOf(site))
    })

    it.each(FULL_SITES)(
        "%s still fit on a Pico W, and run in their estimate",
        async (name, site) => {
            expect(estimateHeap(site)).toBeLessThanOrEqual(HEAP_BYTES)
            // M5000s are read one a second.
            const rig = await runInEstimate(site, (name.includes("M5000") ? 12 : 4) * MINUTE)
            for (const device of namesOf(site))
                expect(rig.on(device).length, device).toBeGreaterThan(2)
        },
    )

    it("64 M5000s beside 16 S3100s leave room for a reading of 32 probes", async () => {
        const analog = { protocol: "modbus", devices: many(16, "S3100") }
        const site = siteWith({ analog, cold: collectors(64) }, { board: "pico_w" })
        const rig = await runInEstimate(site, 12 * MINUTE)
        expect(rig.on("M5000-63").length).toBeGreaterThan(8)
    })
})

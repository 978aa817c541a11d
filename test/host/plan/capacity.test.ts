import { readFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { packageFile } from "../../../host/paths.js"
import { describeCapacity, forecast } from "../../../host/plan/capacity.js"
import { siteOf } from "../../bench/loads.js"
import { example } from "../../support/heap.js"
import { many } from "../../support/large-sites.js"
import { siteWith } from "../../support/sites.js"

const MANUAL = readFileSync(packageFile("docs/benchmark.md"), "utf8").split("\n")

/** The polls a second in each cell of the first row that starts so. */
function measured(start) {
    const cells = MANUAL.find(line => line.startsWith(`| ${start}`)).split("|")
    return cells.map(cell => (/^ [\d.]+ s\b/.test(cell) ? 1 / parseFloat(cell) : parseFloat(cell)))
}

describe.each([
    ["spi", 3, 3],
    ["frontend", 5, 5],
])("the forecast for %s is within 20 % of the benchmark", (backend, alone, together) => {
    const offBy = (loads, bus, rate) => {
        const site = siteOf(backend, loads)
        const ms = Math.max(forecast(site)[bus].shortestMs, site.buses[bus].devices[0].intervalMs)
        return Math.abs(1000 / ms / rate - 1)
    }

    it.each([
        ["S3100, 8 channels", "s3100"],
        ["SDM630", "sdm630"],
        ["32 MD9901, one", "md9901"],
        ["One M5S", "m5s"],
        ["The same in fast read", "m5sFastRead"],
        ["M5000 requests", "m5000"],
        ["S3100 without", "s3100Unthinned"],
        ["M5S without", "m5sUnthinned"],
    ])("for %s", (row, load) => {
        expect(offBy([load], 0, measured(row)[alone])).toBeLessThan(0.2)
    })

    it("for all four at once", () => {
        const loads = ["pacedS3100", "md9901", "pacedM5s", "m5000"]
        for (const [bus, row] of [
            "S3100, polls",
            "32 MD9901, a cycle",
            "M5S, polls",
            "M5000, polls",
        ].entries())
            expect(offBy(loads, bus, measured(row)[together]), row).toBeLessThan(0.2)
    })
})

describe("what `check` says of rates", () => {
    const tanks = (interval, backend) =>
        siteWith(
            {
                analog: {
                    protocol: "modbus",
                    devices: { a: { model: "S3100", address: 1, interval } },
                },
            },
            { backend },
        )

    it.each(["small", "plant", "everything", "modbus"])("is nothing for the example %s", name => {
        expect(describeCapacity(example(name))).toEqual({ notes: [], warnings: [] })
    })

    it("blames the back end where a front end would do", () => {
        expect(describeCapacity(tanks("25ms", "spi")).warnings).toEqual([
            expect.stringMatching(
                /^Warning: bus analog asks for a poll every 25 ms, and will get one about every [56]\d ms\. .* use backend: frontend\.$/,
            ),
        ])
        expect(describeCapacity(tanks("25ms", "frontend")).warnings).toEqual([])
    })

    it("blames the wire where nothing would", () => {
        const site = siteWith({ cold: { protocol: "m5000", devices: many(10, "M5000") } })
        expect(describeCapacity(site).warnings).toEqual([
            expect.stringMatching(/every 1 s, and will get one about every 10 s\. Its wire/),
        ])
    })

    it.each(["spi", "frontend"])("is nothing for buses without devices on %s", backend => {
        const empty = ["modbus", "m5000", "itu", "m5s"].map(protocol => [
            protocol,
            { protocol, devices: {} },
        ])
        const site = siteWith(Object.fromEntries(empty), { backend })
        expect(describeCapacity(site)).toEqual({ notes: [], warnings: [] })
    })

    it("is a note for back to back, which asks for no rate", () => {
        expect(describeCapacity(tanks("0s", "frontend"))).toEqual({
            notes: [expect.stringMatching(/^Bus analog: back to back is about every 2\d ms\.$/)],
            warnings: [],
        })
    })
})

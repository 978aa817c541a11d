// The long runs that hold heap back are in test/soak/.
import { writeFileSync } from "node:fs"
import { describe, expect, it } from "vitest"
import { codeBytes } from "../../../host/build/budget.js"
import { buildProgram } from "../../../host/build/build.js"
import { functionNames } from "../../../host/build/toolchain/compile.js"
import { packageFile } from "../../../host/paths.js"
import { loadSite } from "../../../host/plan/load.js"
import { estimateHeap, HEAP_BYTES } from "../../../host/plan/heap.js"
import { everythingByDefault, example, KB, MINUTE, runHard } from "../../support/heap.js"
import { collectors, LARGE_SITES, many } from "../../support/large-sites.js"
import { scratch } from "../../support/processes.js"
import { siteWith } from "../../support/sites.js"

describe("the example site with every feature on", () => {
    it.each(["spi", "frontend"])(
        "takes at most 52 KB of code and a program image of 96 KB with %s",
        backend => {
            const site = example("everything", { backend })
            const program = buildProgram(site, () => {})
            expect(codeBytes(program)).toBeGreaterThan(40 * KB)
            expect(codeBytes(program)).toBeLessThanOrEqual(52 * KB)
            expect(program.bytecode.length).toBeLessThanOrEqual(96 * KB)
        },
    )

    it("runs with the default timeouts, backlog and Jacdac, and 14 KB of heap held back", async () => {
        const rig = await runHard(everythingByDefault(), 14 * KB, 2 * MINUTE)
        expect(rig.on("climate").length).toBeGreaterThan(2 * 58)
    })

    it("does not run with 32 KB held back, so holding back does something", async () => {
        await expect(runHard(everythingByDefault(), 32 * KB, MINUTE)).rejects.toThrow("OutOfMemory")
    })
})

/** A script with about so many bytes of code. It is in parts, as a long function compiles slowly. */
function longScript(bytes) {
    const file = scratch()("long.ts")
    const [count, overhead] = [32, 24]
    const body = `let n = 0; ${"n++;".repeat((bytes / count - overhead) / 6)}`
    const names = Array.from({ length: count }, (_, i) => `part${i}()`)
    const parts = names.map(name => `function ${name} { ${body} }`).join("\n")
    writeFileSync(file, `${parts}\nexport function setup(_: unknown) { ${names.join(";")} }`)
    return file
}

it("a program that is too long loses what version 0.1.0 lacked and then speed, but no function, and says so", () => {
    const driver = packageFile("examples/third-party/xy-md02.ts")
    const site = loadSite(packageFile("examples/everything.yaml"), file => {
        const { analog, cold, hall, level } = file.buses
        level.devices.sump.interval = 0
        analog.devices.air = { model: "custom-modbus", address: 2, driver, interval: 50 }
        return {
            ...file,
            gateway: { id: "long", board: "pico_w" },
            mqtt: { ...file.mqtt, backlog: 1, scope: true },
            scripts: ["thermostat/thermostat.ts", longScript(9600)],
            jacdac: ["climate"],
            buses: { analog, cold, hall, level },
        }
    })
    const said = []
    const names = functionNames(buildProgram(site, line => said.push(line)))
    expect(said[0]).toMatch(
        /^Warning: left out, .*: the checks of your drivers[^;]*; reading ahead[^;]*$/,
    )
    // The scope's.
    expect(names).toContain("obey")
    expect(names).not.toContain("CheckedDriver")
})

describe("the heap estimate", () => {
    it("warns of a site that version 0.1.0 estimated too low, and still builds it", () => {
        const alarms = Array.from({ length: 32 }, (_, i) => [`probe${i}`, { high: 8, low: 2 }])
        const cold = collectors(90)
        Object.values(cold.devices)[0].channels = Object.fromEntries(alarms)
        const site = siteWith({ cold })
        const said = []
        buildProgram(site, line => said.push(line))
        expect(said.join("\n")).toContain("may run out of memory")
    })

    it.each(Object.keys(LARGE_SITES))("has room for %s, announced to Home Assistant", name => {
        expect(estimateHeap(LARGE_SITES[name])).toBeLessThanOrEqual(HEAP_BYTES)
        expect(LARGE_SITES[name].mqtt.discoveryPrefix).toBe("homeassistant")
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

import { describe, expect, it } from "vitest"
import { fieldgate, scratch } from "../../support/processes.js"

describe("fieldgate check", () => {
    it("lists a valid site with its pins", async () => {
        const { code, stdout } = await fieldgate(["check", "test/fixtures/four-buses.yaml"]).ended
        expect(stdout).toContain("hall: itu, drive GPIO 5 inverted, sense GPIO 6")
        expect(code).toBe(0)
    })

    it("gives a map's load, warns of a rate that the site will not get, and passes", async () => {
        const meter = interval =>
            `{ protocol: modbus, baud: 9600, devices: { m${interval}: { model: SDM630, address: 1, interval: ${interval} } } }`
        const path = scratch({
            "site.yaml": `gateway: { id: a, backend: frontend }\nbuses: { slow: ${meter("1s")}, fast: ${meter("200ms")} }\n`,
        })
        const { code, stdout, stderr } = await fieldgate(["check", "site.yaml"], { cwd: path() })
            .ended
        expect(stdout.match(/load: .*/g)).toEqual(["load: 34 % of the wire's time"])
        expect(stderr).toMatch(
            /^Warning: bus fast asks for a poll every 200 ms, and will get one about every 3\d0 ms/,
        )
        expect(code).toBe(0)
    })

    it("fails with file, line and remedy, and no stack trace", async () => {
        const path = scratch({ "site.yaml": "gateway: { id: a }\nbusses: {}\n" })
        const { code, stderr } = await fieldgate(["check", "site.yaml"], { cwd: path() }).ended
        expect(stderr).toContain("site.yaml:2: busses: unknown key. Did you mean buses?")
        expect(stderr).not.toMatch(/^\s+at /m)
        expect(code).toBe(1)
    })
})

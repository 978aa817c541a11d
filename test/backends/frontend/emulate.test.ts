import { readFileSync } from "node:fs"
import { expect, it } from "vitest"
import { fieldgate, scratch } from "../../support/processes.js"

const { FIELDGATE_RUNTIME: runtime, FIELDGATE_BOOTROM: bootrom } = process.env

it.runIf(runtime && bootrom)(
    "the real runtime reads all four families through the front end",
    async () => {
        const site = readFileSync("test/fixtures/four-buses.yaml", "utf8")
        const path = scratch({ "site.yaml": site.replace("backend: spi", "backend: frontend") })
        const options = ["--runtime", runtime, "--bootrom", bootrom, "--duration", "7"]
        const { code, stdout } = await fieldgate(["emulate", path("site.yaml"), ...options]).ended
        expect(stdout).toContain('tanks {"ch1":')
        expect(stdout).toContain('store {"probe1":4.5,"probe2":-18.25}')
        expect(stdout).toContain('climate {"temperature":-10.5,"humidity":45}')
        expect(stdout).toContain('sump {"value":5.005}')
        expect(stdout).not.toMatch(/offline|failed|front end/)
        expect(code).toBe(0)
    },
)

// The part of an entry file that starts the bus scope.
import type { Site, SiteBus } from "./site.js"
import { literal, type Source } from "./source.js"

/** The entry file has `gateway`, `spi` and `mqtt` by now. */
export function addScope(source: Source, site: Site): void {
    const probe = site.link
        ? source.call("scope/frontend-probe", "frontendProbe")
        : source.call("scope/spi-probe", "spiProbe", "spi")
    const facts = literal(site.buses.map(factsOf))
    source.add(source.call("scope/scope", "startScope", "gateway", "mqtt", probe, facts))
}

/** What the host needs to read a capture, as JSON members. As text, they stay in flash. */
function factsOf({ protocol, wiring }: SiteBus): string {
    const { invertDrive = false, invertSense = false } = wiring
    return JSON.stringify({ protocol, invertDrive, invertSense }).slice(1, -1)
}

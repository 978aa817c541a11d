// How a site's program says which of src/build-flags.ts are false for it.
import { readFileSync } from "node:fs"
import { packageFile } from "../paths.js"
import type { Site } from "../site/site.js"
import { prefetches } from "./busy-bus.js"

export const FLAGS_FILE = packageFile("src/build-flags.ts")
const MARK = "// Compiled without:"

/** A line for the program's source. */
export function flagsComment(site: Site): string {
    const devices = site.buses.flatMap(bus => bus.devices)
    // The user's own code may open a line of any kind.
    const hasUserCode = site.scripts.length > 0 || devices.some(device => device.driver)
    const flags = {
        HAS_MAPS: devices.some(device => device.map),
        HAS_LISTS: site.hasLists,
        HAS_PREFETCH: hasUserCode || site.link || site.buses.some(bus => prefetches(site, bus)),
        HAS_FRAMING:
            hasUserCode || site.buses.some(({ serial }) => serial?.parity || serial?.stopBits),
    }
    const unused = Object.entries(flags).flatMap(([flag, isUsed]) => (isUsed ? [] : flag))
    return unused.length > 0 ? `${MARK} ${unused.join(" ")}` : ""
}

/** The text of the flags' file for a program with this source. */
export function flagsFor(source: string): string {
    const unused =
        source
            .split("\n")
            .find(line => line.startsWith(MARK))
            ?.split(" ") ?? []
    return readFileSync(FLAGS_FILE, "utf8").replace(/(\w+): boolean = true/g, (all, flag) =>
        unused.includes(flag) ? `${flag}: boolean = false` : all,
    )
}

import type { Site } from "./site.js"
import type { Source } from "./source.js"

/** The entry file has `gateway`, `spi`, `mqtt`, and `bus0` onwards by now. */
export function addScope(source: Source, site: Site): void {
    void [source, site]
}

// Jacdac and the backlog are on unless the site says otherwise, or has no room for them.
import { estimateHeap, HEAP_BYTES } from "./heap.js"
import { countServices, MOST_SERVICES } from "./jacdac.js"
import type { SiteFile } from "./schema.js"
import type { Site } from "./site.js"

const DEFAULT_BACKLOG = 128

export function hasBroker({ board, mqtt }: Site): boolean {
    return board.hasWifi && mqtt.url !== undefined
}

/** What the file asks for stays, fit or not. A default never makes a site too large. */
export function withFeatures(bare: Site, file: SiteFile): Site {
    const asked = file.jacdac
    let site: Site = {
        ...bare,
        jacdac: asked === "all" ? {} : Array.isArray(asked) ? { chosen: asked } : undefined,
    }
    const addIfRoom = (larger: Site): void => {
        if (estimateHeap(larger) <= HEAP_BYTES) site = larger
    }
    const addJacdac = (): void => {
        if (!asked && countServices(site) <= MOST_SERVICES) addIfRoom({ ...site, jacdac: {} })
    }
    // Without a broker, Jacdac is how readings get out, and only the simulator has a backlog.
    if (!hasBroker(site)) addJacdac()
    if (file.mqtt?.backlog === undefined) {
        addIfRoom({ ...site, mqtt: { ...site.mqtt, backlog: DEFAULT_BACKLOG } })
    }
    addJacdac()
    return { ...site, isJacdacWanted: asked !== "none" }
}

/** What `check` and `build` say of them. */
export function describeFeatures(site: Site): string[] {
    const { backlog } = site.mqtt
    const stored = backlog
        ? `Backlog: ${backlog} changes are kept through a broker outage.`
        : "Backlog: none. Changes during a broker outage are not sent later; mqtt.backlog sets this."
    return [describeJacdac(site), ...(hasBroker(site) ? [stored] : [])]
}

function describeJacdac(site: Site): string {
    const count = countServices(site, site.jacdac?.chosen)
    if (site.jacdac?.chosen) return `Jacdac: the chosen channels, ${count} of ${MOST_SERVICES}.`
    if (site.jacdac)
        return `Jacdac: every channel that a standard service fits, up to ${MOST_SERVICES}.`
    if (!site.isJacdacWanted) return "Jacdac: none."
    return count > MOST_SERVICES
        ? `Jacdac: none, because the site has ${count} channels or more and Jacdac serves ${MOST_SERVICES}. Choose them, as in jacdac: [pumps, tanks/ch1].`
        : "Jacdac: none, because the heap has no room for it."
}

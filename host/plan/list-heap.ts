// The heap that the front end's lists take in the gateway.
import type { Site, SiteBus, SiteDevice } from "../site/site.js"
import { hasList } from "./busy-bus.js"
import { dataBytes, planReads } from "./reads.js"

const PROTOTYPES = 300
/** Its objects, its last report, and its calls beyond those of a poll. */
const PER_LIST = 1950
/** A bus waits for its turn with a reading in hand. The simulator's VM is too fast to show that. */
const IN_HAND = 520
/** The queue of readings in src/gateway/lists/, and its prototype. */
const READING_QUEUE = 950
const PER_MODULE = 12

/** The last answer of each exchange. */
function answersHeap(site: Site, bus: SiteBus, device: SiteDevice): number {
    if (!device.map) return 110
    return planReads(site, bus, device).reduce((sum, read) => sum + 56 + dataBytes(read), 80)
}

export function listsHeap(site: Site): number {
    if (!site.hasLists) return 0
    const own = (bus: SiteBus): number =>
        bus.protocol === "itu"
            ? READING_QUEUE + PER_MODULE * bus.devices.length
            : bus.devices.reduce((sum, device) => sum + answersHeap(site, bus, device), 0)
    return site.buses
        .filter(bus => hasList(site, bus))
        .reduce((sum, bus) => sum + PER_LIST + own(bus), PROTOTYPES + IN_HAND * site.buses.length)
}

// Which parts of a site are polled so fast that they need code that others should not pay for.
import type { Site, SiteBus, SiteDevice } from "../site/site.js"
import { type ChannelSettings, conditionedRows } from "./channel-settings.js"
import { pollIntervalMs } from "./reads.js"

/** As in src/gateway/schedule.ts. */
const BACK_TO_BACK_MS = 10
/** With fewer, waiting for the conversion takes most of a cycle anyway. */
const MANY_ITU_MODULES = 12
/** Building a Modbus request again takes an RP2040 a hundredth of this. */
const FAST_MS = 100

export function isFast({ devices }: SiteBus): boolean {
    return devices.some(({ intervalMs }) => intervalMs < FAST_MS)
}

/** Whether a line on `spi` gets the means. It pays where one read follows another without a break. */
export function prefetches(site: Site, { protocol, devices }: SiteBus): boolean {
    if (site.link || site.isSlowed || site.hasNoPrefetch) return false
    if (protocol === "itu") return devices.length >= MANY_ITU_MODULES
    return protocol !== "m5000" && devices.length === 1 && devices[0].intervalMs <= BACK_TO_BACK_MS
}

export function decodesEveryReading(device: SiteDevice): boolean {
    const counts = (row: ChannelSettings): boolean =>
        !!row.filterMs || "high" in row || "low" in row || "deadband" in row
    return !device.publishEveryMs || conditionedRows(device).some(counts)
}

/** Whether the front end could make a bus's polls by itself, and that would pay. */
export function wantsList({ protocol, devices }: SiteBus): boolean {
    if (protocol === "itu") return devices.length >= MANY_ITU_MODULES
    // An M5000 takes one request a second, and a device's `rest` is kept by the gateway.
    if (protocol === "m5000" || devices.some(({ restMs }) => restMs)) return false
    // The VM is slower than an M5S's wire, so a list that spares it no decoding only adds to its work.
    const isVmBound = (device: SiteDevice): boolean =>
        device.intervalMs <= BACK_TO_BACK_MS && decodesEveryReading(device)
    if (protocol === "m5s" && devices.some(isVmBound)) return false
    return devices.some(
        device => pollIntervalMs(device) < FAST_MS && !device.driver && device.mode !== "sleep",
    )
}

export function hasList(site: Site, bus: SiteBus): boolean {
    return !!site.hasLists && wantsList(bus)
}

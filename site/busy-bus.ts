// Which parts of a site are polled so fast that they need code that others should not pay for.
import type { SiteBus, SiteDevice } from "./site.js"

/** A device that is polled more often has one reading published in each period this long. */
export const PUBLISH_PERIOD_MS = 100

/** As in src/gateway/eager-schedule.ts. */
const BACK_TO_BACK_MS = 10
/** With fewer, waiting for the conversion takes most of a cycle anyway. */
const MANY_ITU_MODULES = 12

/** An M5000 and the ITU modules that convert slowly are never read that often. */
export function isFast({ model, intervalMs }: SiteDevice): boolean {
    return (
        intervalMs < PUBLISH_PERIOD_MS && !["M5000", "MD9901", "MD9904", "MD9906"].includes(model)
    )
}

/** Whether one read follows another without a break, so that reading ahead pays. */
export function isBusy({ protocol, devices }: SiteBus): boolean {
    if (protocol === "itu") return devices.length >= MANY_ITU_MODULES
    return protocol !== "m5000" && devices.length === 1 && devices[0].intervalMs <= BACK_TO_BACK_MS
}

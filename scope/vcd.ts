import type { Analysis } from "./capture.js"

/** The capture as a value change dump, with the signals `<bus>` and `<bus>_drive`. */
export function toVcd(analysis: Analysis): string {
    void analysis
    throw new Error("the scope is not built yet")
}

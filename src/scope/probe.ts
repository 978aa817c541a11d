import { Line } from "../backends/lines"

/** Publishes a few bytes of one part of a capture. */
export type Send = (part: string, bytes: Buffer) => Promise<void>

/** The scope's hold on a back end. */
export interface Probe {
    /** Has this line's exchanges kept from now on, or nobody's. */
    watch(line?: Line): void

    /**
     * Follows each of that line's exchanges. Without `send`, it lets the capture go. With it, it
     * sends the capture and returns JSON members that describe it, or nothing if none was kept.
     */
    take(send?: Send): Promise<string | undefined>
}

// The scope's hold on a back end: two functions, as an object for them would take heap.
import { Line } from "../backends/lines"

/** Has this line's exchanges kept from now on, or nobody's. */
export type Watch = (line?: Line) => void

/**
 * Follows each of that line's exchanges. Without `send`, it lets the capture go. With it, it sends
 * the capture and returns JSON members that describe it, or nothing if none was kept.
 */
export type Take = (send?: Send) => Promise<string | undefined>

/** Publishes a few bytes of one part of a capture. */
export type Send = (part: string, bytes: Buffer) => Promise<void>

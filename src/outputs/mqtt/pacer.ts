import * as ds from "@devicescript/core"
import { sleepUntil } from "../../time"
import { lengthOf, Piece } from "./packets"

const BURST_BYTES = 1200
/** Time for the broker's acknowledgement to arrive, delayed as it may be. */
const PAUSE_MS = 150

/**
 * Spreads writes out for a Pico W. Its network stack has memory for two TCP segments, and the
 * runtime closes the socket when a write does not fit.
 */
export class Pacer {
    private bytes = 0
    private clearAt = 0

    async makeRoom(piece: Piece): Promise<void> {
        const length = lengthOf(piece)
        if (this.bytes + length > BURST_BYTES) await sleepUntil(this.clearAt)
        this.bytes = ds.millis() < this.clearAt ? this.bytes + length : length
        this.clearAt = ds.millis() + PAUSE_MS
    }
}

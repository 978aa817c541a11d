import { NO_ANSWER, NO_PRESENCE, UNCONFIRMED } from "../faults"

/** Larger numbers would be floats, which take heap. */
const WRAP = 0x7fffffff

/** With one frame in twenty damaged, a clean run of this many comes once in 30,000 times. */
export const CONFIRM_AFTER_DAMAGE = 200

// Not fields, which would take heap on every bus, and time to look up.
let watched: Tally | undefined
let listener: (outcome: unknown) => void

/** Has the outcome of each try on one bus told, or on none. `onCount` may hold that bus up. */
export function watchTally(tally?: Tally, onCount?: (outcome: unknown) => Promise<void>): void {
    watched = tally
    // A fiber has a stack of its own, so a call that is not awaited blocks it all the same.
    listener = onCount as unknown as typeof listener
}

export function isWatched(tally: Tally): boolean {
    return tally === watched
}

/** Running totals for one bus. Each wraps to zero after 31 bits. */
export class Tally {
    /** Every try on the wire, retries included. */
    exchanges = 0
    /** Tries that met silence: no answer, or no presence pulse. */
    timeouts = 0
    /** Tries whose answer was damaged, cut or malformed, or whose line was faulty. */
    checkFailures = 0
    /**
     * Exchanges for which an answer has to be confirmed by another. One damaged frame in 256
     * passes an 8-bit check, and those that fail it are the warning.
     */
    toConfirm = 0

    /** Counts one try by its outcome: a fault, or anything else for a success. */
    count(outcome: unknown): void {
        this.exchanges = (this.exchanges + 1) & WRAP
        if (typeof outcome !== "string" || outcome === UNCONFIRMED) {
            // Only answers clear a bus. A dead device's silence says nothing of the noise.
            if (this.toConfirm) this.toConfirm--
        } else if (outcome === NO_ANSWER || outcome === NO_PRESENCE) {
            this.timeouts = (this.timeouts + 1) & WRAP
        } else {
            this.checkFailures = (this.checkFailures + 1) & WRAP
            this.toConfirm = CONFIRM_AFTER_DAMAGE
        }
        if (this === watched) listener(outcome)
    }
}

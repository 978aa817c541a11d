// How long to listen to each device. A transfer cannot be cut short, so listening for the whole
// timeout every time would hold the SPI several times longer than an answer takes.

/** A window shrinks by this fraction of its excess with each answer. */
const SHRINK = 32

export interface Listener {
    /**
     * For each peer, in 16 signed bits: the bytes of capture that its answers need beyond their
     * own length. At zero or below, the next exchange waits the whole timeout. It grows to the
     * highest peer that has answered, and reads as undefined past its end.
     */
    lateness: Buffer
}

/** The lateness to allow for, in bytes. Infinity when there is nothing to go by. */
export function allowance(line: Listener, peer: number): number {
    const lateness = line.lateness.getAt(peer * 2, "i16")
    return lateness > 0 ? lateness + (lateness >> 2) : Infinity
}

/** Grows at once and shrinks slowly, so that a device with jitter is rarely missed. */
export function noteHeard(line: Listener, peer: number, lateness: number): void {
    const at = peer * 2
    const seen = lateness > 0 ? lateness : 1
    const kept = line.lateness.getAt(at, "i16")
    if (kept === seen) return
    // A slice past the end is padded with zeros.
    if (kept === undefined) line.lateness = line.lateness.slice(0, (at | 15) + 1)
    const known = Math.abs(kept ?? 0)
    const fitted = seen >= known ? seen : known - Math.ceil((known - seen) / SHRINK)
    line.lateness.setAt(at, "i16", fitted)
}

/** The window may have been too short, so the next exchange waits the whole timeout. */
export function noteMissed(line: Listener, peer: number): void {
    const known = line.lateness.getAt(peer * 2, "i16")
    if (known > 0) line.lateness.setAt(peer * 2, "i16", -known)
}

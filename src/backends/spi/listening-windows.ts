/** A window shrinks by this fraction of its excess with each answer. */
const SHRINK = 32

/**
 * How long to listen to each device. A transfer cannot be cut short, so listening for the whole
 * timeout every time would hold the SPI several times longer than an answer takes.
 *
 * What is kept is the lateness: the bytes of capture an answer needed beyond its own length.
 */
export class ListeningWindows {
    // Signed 16 bits a peer. Zero or negative means the next exchange waits the whole timeout.
    // It grows to the highest peer that has answered, and reads as undefined past its end.
    private lateness = Buffer.alloc(2)

    /** The lateness to allow for, in bytes. Infinity when there is nothing to go by. */
    allowance(peer: number): number {
        const lateness = this.lateness.getAt(peer * 2, "i16")
        return lateness > 0 ? lateness + (lateness >> 2) : Infinity
    }

    /** Grows at once and shrinks slowly, so that a device with jitter is rarely missed. */
    heard(peer: number, lateness: number): void {
        // A slice past the end is padded with zeros.
        if (peer * 2 >= this.lateness.length)
            this.lateness = this.lateness.slice(0, (peer | 15) * 2 + 2)
        const known = Math.abs(this.lateness.getAt(peer * 2, "i16"))
        const seen = Math.max(1, lateness)
        const fitted = seen >= known ? seen : known - Math.ceil((known - seen) / SHRINK)
        this.lateness.setAt(peer * 2, "i16", fitted)
    }

    /** The window may have been too short, so the next exchange waits the whole timeout. */
    missed(peer: number): void {
        const known = this.lateness.getAt(peer * 2, "i16")
        if (known > 0) this.lateness.setAt(peer * 2, "i16", -known)
    }
}

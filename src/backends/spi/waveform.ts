/** Idle samples at the start of every waveform: a multiplexer settles and the rest level shows. */
export const LEAD_IN = 16

export const LEAD_IN_BYTES = 2

/** What the drive pin plays, one bit a sample, most significant first. A 1 pulls the line low. */
export interface Waveform {
    samples: Buffer
    /** The sample at which the request is over. */
    requestEnd: number
}

/** Pulls the line low from sample `from` up to, not including, sample `to`. */
export function pullLow(samples: Buffer, from: number, to: number): void {
    const first = from >> 3
    const last = to >> 3
    const head = 0xff >> (from & 7)
    const tail = 0xff00 >> (to & 7)
    if (first === last) {
        samples[first] |= head & tail
        return
    }
    samples[first] |= head
    if (last > first + 1) samples.fillAt(first + 1, last - first - 1, 0xff)
    samples[last] |= tail & 0xff
}

/** A buffer for a waveform that ends at sample `end`, with one idle byte after it. */
export function allocSamples(end: number): Buffer {
    return Buffer.alloc((end >> 3) + 2)
}

// Reading a capture: one bit a sample, most significant first. `high` is the byte that a
// released line gives: 0xff, or 0 through an inverting sense stage.

/** For each byte, how many samples come before its first 1. It stays in flash. */
export const LEADING_ZEROS = hex`
    0807060605050505040404040404040403030303030303030303030303030303
    0202020202020202020202020202020202020202020202020202020202020202
    0101010101010101010101010101010101010101010101010101010101010101
    0101010101010101010101010101010101010101010101010101010101010101
    0000000000000000000000000000000000000000000000000000000000000000
    0000000000000000000000000000000000000000000000000000000000000000
    0000000000000000000000000000000000000000000000000000000000000000
    0000000000000000000000000000000000000000000000000000000000000000`

/** What the first byte of a low of at least seven samples can look like, as its low samples. */
const FALLING_BYTES = hex`ff fe 7f 3f 1f 0f 07 03 01`

/** The first sample at or after `from` that differs from `level` (0 or 0xff), or -1. */
export function nextEdge(capture: Buffer, from: number, level: number): number {
    let index = from >> 3
    let changed = (capture[index] ^ level) & (0xff >> (from & 7))
    if (!changed) {
        // A byte past the end reads as undefined, which ends the loop.
        while (capture[++index] === level);
        changed = capture[index] ^ level
    }
    return index < capture.length ? (index << 3) + LEADING_ZEROS[changed] : -1
}

/** Like `nextEdge` from `high`, but fast over long silences, where it may skip brief glitches. */
export function nextLongLow(capture: Buffer, from: number, high: number): number {
    const indexOf = capture.indexOf
    const first = from >> 3
    let earliest = capture.length
    for (let i = 0; i < 9; i++) {
        const index = indexOf(FALLING_BYTES[i] ^ high, first, earliest)
        if (index >= 0) earliest = index
    }
    return nextEdge(capture, earliest << 3, high)
}

/** Bytes read from a capture, and the sample at which the last of them ended. */
export interface Decoded {
    bytes: Buffer
    end: number
}

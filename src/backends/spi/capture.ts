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

/** For each byte, the zeros that come after its first 1, as ones. */
export const LATER_ZEROS = hex`
    000001000302010007060504030201000f0e0d0c0b0a09080706050403020100
    1f1e1d1c1b1a191817161514131211100f0e0d0c0b0a09080706050403020100
    3f3e3d3c3b3a393837363534333231302f2e2d2c2b2a29282726252423222120
    1f1e1d1c1b1a191817161514131211100f0e0d0c0b0a09080706050403020100
    7f7e7d7c7b7a797877767574737271706f6e6d6c6b6a69686766656463626160
    5f5e5d5c5b5a595857565554535251504f4e4d4c4b4a49484746454443424140
    3f3e3d3c3b3a393837363534333231302f2e2d2c2b2a29282726252423222120
    1f1e1d1c1b1a191817161514131211100f0e0d0c0b0a09080706050403020100`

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

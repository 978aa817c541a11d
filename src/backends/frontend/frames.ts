// Frames on the link to the front end. docs/frontend.md describes them.
export const LINK_VERSION = 2

export const SYNC = 0xa5
export const LENGTH_AT = 1
export const PAYLOAD_AT = 2
/** As long as a length byte can claim. */
export const LONGEST_FRAME = 264

// A frame ends with its id and its CRC. An id is a line's number above a sequence number.
export const SEQUENCE_BITS = 13
export const SEQUENCE_MASK = 0x1fff

// The first byte of a command. No reply starts with one of these, so a frame has a direction.
/** The same in every version of the link, so that any front end can tell its own. */
export const OPEN = 1
/** Every other command starts with this or more. */
export const COMMAND = 0x40
export const SERIAL = 0x42
export const CLOCKED = 0x43
export const LISTEN = 0x44
export const TEST = 0x45
export const EDGES = 0x46
export const RECORD = 0x47
export const ADD = 0x48
export const RUN = 0x49
export const FETCH = 0x4a
export const HALT = 0x4b
/** The bits of a form that hold one of these. */
export const KIND = 0x7f
/** In the form of a serial job: its edges are to be timed. */
export const TIMED = 1 << 16
/** With any job: the job before it is not wanted any more. */
export const REPLACES = 0x80

/** Needs no reply. The front end releases its lines after three seconds without a frame. */
export const KEEP_ALIVE = hex`a5 01 40 00  00 00 00 00  cd c0 27 04`

/**
 * Carries a CRC-32 on over the words from `from` up to `to`. Its polynomial, x^32 + x^7 + x^6 +
 * x^2 + 1, has so few terms that a word costs the VM less than a byte does with a table.
 */
export function crc32(crc: number, bytes: Buffer, from: number, to: number): number {
    for (; from < to; from += 4) {
        crc ^= bytes.getAt(from, "i32")
        crc ^= (crc >>> 25) ^ (crc >>> 26) ^ (crc >>> 30)
        crc ^= (crc << 2) ^ (crc << 6) ^ (crc << 7)
    }
    return crc
}

/** A frame with room for a payload of `length` bytes. */
export function allocFrame(length: number): Buffer {
    const frame = Buffer.alloc((length + 11) & ~3)
    frame[0] = SYNC
    frame[LENGTH_AT] = length
    return frame
}

// The link's frames as docs/frontend.md gives them. No code is shared with either end.
export const VERSION = 2
export const KIND = {
    open: 1,
    keepAlive: 0x40,
    serial: 0x42,
    clocked: 0x43,
    listen: 0x44,
    test: 0x45,
    edges: 0x46,
    add: 0x48,
    run: 0x49,
    fetch: 0x4a,
    halt: 0x4b,
}
export const REPLACES = 0x80

export const OUTCOMES = `done - wrongVersion pending refused poweredUp watchdog linkLost
    noAnswer noPresence cutShort wrongCount misshapen stuckLow inverted notFollowing
    neverQuiet`.split(/\s+/)
OUTCOMES[0x20] = "opened"

/** By long division, a bit at a time. */
function crc(words) {
    let remainder = ~0
    for (let at = 0; at < words.length; at += 4) {
        remainder ^= words.readInt32LE(at)
        for (let bit = 0; bit < 32; bit++) remainder = (remainder << 1) ^ (remainder < 0 ? 0xc5 : 0)
    }
    return remainder
}

export const u16 = value => [value & 0xff, value >> 8]

export function encodeFrame(id, payload) {
    const frame = Buffer.alloc(8 + 4 * Math.ceil(payload.length / 4))
    frame.set([0xa5, payload.length, ...payload])
    frame.writeUInt16LE(id, frame.length - 6)
    frame.writeInt32LE(crc(frame.subarray(0, -4)), frame.length - 4)
    return frame
}

/** The sound frames in a stream. */
export function decodeFrames(stream) {
    const bytes = Buffer.from(stream)
    const frames = []
    for (let at = bytes.indexOf(0xa5); at >= 0; at = bytes.indexOf(0xa5, at + 1)) {
        const end = at + 8 + 4 * Math.ceil(bytes[at + 1] / 4)
        if (!(end <= bytes.length)) continue
        const id = bytes.readUInt16LE(end - 6)
        const payload = [...bytes.subarray(at + 2, at + 2 + bytes[at + 1])]
        const frame = encodeFrame(id, payload)
        if (!frame.equals(bytes.subarray(at, at + frame.length))) continue
        frames.push({ at, id, payload })
        at += frame.length - 1
    }
    return frames
}

// Frames are built here because jacdac-ts's bus runs on real timers, and the VM on virtual ones.

export const HEADER_BYTES = 16
export const MAX_PAYLOAD_BYTES = 236

export interface JacdacPacket {
    /** The sender of a report, or the receiver of a command, in hex. */
    deviceId: string
    isCommand?: boolean
    /** Further bits of the frame's flags. */
    flags?: number
    serviceIndex: number
    code: number
    payload: Uint8Array
}

export function jacdacFrame(packet: JacdacPacket): Buffer {
    // From Node's pool: a buffer of its own takes longer to make than all the rest.
    const frame = Buffer.allocUnsafe(HEADER_BYTES + Math.ceil(packet.payload.length / 4) * 4).fill(
        0,
    )
    frame[2] = frame.length - 12
    frame[3] = (packet.isCommand ? 1 : 0) | (packet.flags ?? 0)
    frame.write(packet.deviceId, 4, "hex")
    frame[12] = packet.payload.length
    frame[13] = packet.serviceIndex
    frame.writeUInt16LE(packet.code, 14)
    frame.set(packet.payload, HEADER_BYTES)
    frame.writeUInt16LE(crc16Ccitt(frame.subarray(2)), 0)
    return frame
}

/** A frame holds one packet or several, all of one device. */
export function packetsOf(frame: Buffer): JacdacPacket[] {
    const packets: JacdacPacket[] = []
    const deviceId = frame.toString("hex", 4, 12)
    for (let at = 12; at + 4 <= frame.length; at += 4 + Math.ceil(frame[at] / 4) * 4) {
        packets.push({
            deviceId,
            isCommand: (frame[3] & 1) !== 0,
            serviceIndex: frame[at + 1],
            code: frame.readUInt16LE(at + 2),
            payload: frame.subarray(at + 4, at + 4 + frame[at]),
        })
    }
    return packets
}

/** The service classes that a frame announces, by index. Undefined for any other frame. */
export function announcedServices(frame: Buffer): number[] | undefined {
    if (frame[2] === 0xff || frame[3] & 1 || frame[13] !== 0 || frame.readUInt16LE(14) !== 0) return
    return Array.from({ length: frame[12] / 4 }, (_, i) => frame.readUInt32LE(HEADER_BYTES + i * 4))
}

/** A table, because every sample of a simulation passes through here. */
const CRC_OF_BYTE = Uint16Array.from({ length: 256 }, (_, byte) => {
    let crc = byte << 8
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)
    return crc
})

export function crc16Ccitt(bytes: Buffer): number {
    let crc = 0xffff
    for (let at = 0; at < bytes.length; at++)
        crc = ((crc << 8) & 0xffff) ^ CRC_OF_BYTE[(crc >> 8) ^ bytes[at]]
    return crc
}

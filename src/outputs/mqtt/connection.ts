import * as ds from "@devicescript/core"
import { Socket } from "@devicescript/net"
import { Lock } from "../../lock"
import { Pacer } from "./pacer"
import { Piece, PINGREQ } from "./packets"

/** `Socket.send` waits 10 ms before it throws on a full queue, so this is 0.3 s of patience. */
const SEND_TRIES = 30

/** What may wait unread. The runtime takes all that arrives, until the heap is full. */
const MOST_UNREAD_BYTES = 4500
const BUFFER_OVERHEAD = 24
export const FLOODED = "messages came faster than the gateway can read them"

const NOTHING = hex``

export interface Packet {
    header: number
    /** The body, or only its start if it is too long. */
    body: Buffer
    /** The whole body's length. */
    length: number
}

/** MQTT packets over one socket, however TCP splits or merges them, with the keep-alive. */
export class Connection {
    private chunk = NOTHING
    private offset = 0
    private heardAt = ds.millis()
    private pingedAt = ds.millis()
    private failure?: Error
    /** A wait for the queue must not let another fiber's packet in between two pieces. */
    readonly lock = new Lock()

    constructor(
        private readonly socket: Socket,
        private readonly keepAliveMs: number,
        private readonly onPing: () => void,
        private readonly pacer?: Pacer,
    ) {
        socket.onmessage.subscribe(this.limitUnread)
    }

    /** Sends one packet. Never throws: a failure ends the connection, and `receive` reports it. */
    async send(pieces: Piece[]): Promise<void> {
        await this.lock.acquire(false)
        for (const piece of pieces) await this.write(piece)
        await this.lock.release()
    }

    /** Only for the holder of the lock. */
    async write(piece: Piece): Promise<void> {
        if (this.pacer) await this.pacer.makeRoom(piece)
        for (let tries = 1; !this.failure; tries++) {
            try {
                return await this.socket.send(piece)
            } catch (error) {
                if (tries === SEND_TRIES) this.failure = error as Error
            }
        }
    }

    async ping(): Promise<void> {
        this.pingedAt = ds.millis()
        this.onPing()
        await this.send([PINGREQ])
    }

    /** The next packet; of one over `limit`, the first `start` bytes. Throws at the end. */
    async receive(limit: number, start: number): Promise<Packet> {
        const header = await this.nextByte()
        let length = 0
        for (let shift = 0; ; shift += 7) {
            if (shift > 21) throw new Error("the broker sent a malformed packet")
            const byte = await this.nextByte()
            length |= (byte & 0x7f) << shift
            if (byte < 0x80) break
        }
        const body = Buffer.alloc(length > limit ? start : length)
        let filled = 0
        while (filled < length) {
            await this.fill()
            const count = Math.min(length - filled, this.chunk.length - this.offset)
            // Copies only as much as fits, so the rest of an oversized packet streams past.
            body.blitAt(filled, this.chunk, this.offset, count)
            this.offset += count
            filled += count
        }
        return { header, body, length }
    }

    // Dropping some of a stream would garble the rest, so the connection has to go.
    private async limitUnread(): Promise<void> {
        const unread = (this.socket as unknown as { buffers: Buffer[] }).buffers
        let bytes = 0
        for (const buffer of unread) bytes += buffer.length + BUFFER_OVERHEAD
        if (bytes <= MOST_UNREAD_BYTES) return
        this.failure = new Error(FLOODED)
        unread.insert(0, -unread.length)
        await this.socket.close()
    }

    private async nextByte(): Promise<number> {
        await this.fill()
        return this.chunk[this.offset++]
    }

    // Pings go out however much is published: only their answers prove that the broker is there.
    private async fill(): Promise<void> {
        while (this.offset >= this.chunk.length) {
            // Frees the last segment, as the next may need its place.
            this.chunk = NOTHING
            if (ds.millis() >= this.pingedAt + this.keepAliveMs / 2) await this.ping()
            if (this.failure) throw this.failure
            const deadAt = this.heardAt + this.keepAliveMs
            const wakeAt = Math.min(deadAt, this.pingedAt + this.keepAliveMs / 2)
            // The timeout is also how soon a failed `send` in another fiber is noticed.
            const chunk = await this.socket.recv(Math.min(Math.max(wakeAt - ds.millis(), 1), 1000))
            if (chunk === null) throw new Error("the broker closed the connection")
            if (chunk) {
                this.chunk = chunk
                this.offset = 0
                this.heardAt = ds.millis()
            } else if (ds.millis() >= deadAt) {
                throw new Error("the broker stopped answering")
            }
        }
    }
}

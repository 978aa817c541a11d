import * as ds from "@devicescript/core"
import { SpiHardware } from "./hardware"

const SAMPLES_REPORT = 0x80
const HEADER_BYTES = 6
/** Sending copies its data, and the simulator should not need heap that a chip does not. */
const PIECE_BYTES = 128

/** Hands SPI and pin calls to the simulator. services/wire.md describes the link. */
export class SimulatedHardware implements SpiHardware {
    private readonly wire = new ds.SimulatedWire()
    private reply?: Buffer
    private waiting?: ds.Fiber
    private wireMillis = 0
    // Sending is async and pin calls are not, so they travel with the next request.
    private calls = "reset;"

    constructor() {
        const self = this
        // Subscriptions merge reports that arrive close together, and every piece is needed.
        this.wire._onPacket = async packet => self.receive(packet)
    }

    configure(drive: number, sense: number, hz: number): void {
        this.calls += `configure ${drive} ${sense} ${hz};`
    }

    async transfer(samples: Buffer, capture: Buffer): Promise<void> {
        await this.request("transfer", samples, capture)
    }

    setOutput(gpio: number, high: boolean): void {
        this.calls += `output ${gpio} ${high ? 1 : 0};`
    }

    setInput(gpio: number): void {
        this.calls += `input ${gpio};`
    }

    async isHigh(gpio: number): Promise<boolean> {
        const level = Buffer.alloc(1)
        await this.request(`read ${gpio}`, level, level)
        return level[0] !== 0
    }

    /** The wire's clock. Under VS Code, the VM's own would time the link to the simulator. */
    millis(): number {
        return this.wireMillis
    }

    private async request(call: string, data: Buffer, reply: Buffer): Promise<void> {
        while (!this.wire.isBound) await ds.sleep(10)
        this.reply = reply
        this.waiting = ds.Fiber.self()
        for (let from = 0; from < data.length; from += PIECE_BYTES) {
            const to = Math.min(data.length, from + PIECE_BYTES)
            await ds._twinMessage(
                to < data.length ? "more" : this.calls + call,
                data.slice(from, to),
            )
        }
        this.calls = ""
        while (this.reply) await ds.suspend()
    }

    private receive(packet?: ds.Packet): void {
        const reply = this.reply
        if (!reply || packet?.serviceCommand !== SAMPLES_REPORT) return
        const piece = packet.payload
        const offset = piece.getAt(4, "u16")
        const length = piece.length - HEADER_BYTES
        reply.blitAt(offset, piece, HEADER_BYTES, length)
        if (offset + length < reply.length) return
        this.wireMillis = piece.getAt(0, "u32")
        this.reply = undefined
        this.waiting?.resume(true)
    }
}

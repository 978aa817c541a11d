import { type Character, sendUart, UartReceiver } from "../uart.js"
import type { Wire } from "../wire.js"
import { SimulatedDevice } from "./device.js"
import type { Inputs } from "./inputs.js"

/** A device on RS485. */
export abstract class SerialDevice extends SimulatedDevice {
    /** From knowing that a request is complete to the first start bit of the answer. */
    answerDelayUs = 0

    protected readonly receiver = new UartReceiver(
        () => this.bitUs,
        character => this.hear(character),
    )

    constructor(
        wire: Wire,
        inputs: Inputs,
        public address: number,
        public baud: number,
    ) {
        super(wire, inputs)
    }

    protected get bitUs(): number {
        return (1e6 / this.baud) * this.timeScale
    }

    protected abstract hear(character: Character): void

    edge(at: number, low: boolean): void {
        this.advance(at)
        this.receiver.edge(at, low)
    }

    override advance(to: number): void {
        this.receiver.advance(to)
    }

    protected answer(at: number, bytes: number[], bitUs = this.bitUs): void {
        const start = at + this.answerDelayUs + (this.connection?.delayUs(at) ?? 0)
        sendUart(this.wire, start, bitUs, this.outgoing(bytes, at))
    }
}

import * as ds from "@devicescript/core"
import { PulseTiming } from "../lines"
import { EarlyTransfer } from "./early-transfer"
import { LengthOf, SpiPulseLine } from "./pulse-line"

/** A pulse line for a bus that is polled without a break. It reads ahead while the SPI is free. */
export class EagerPulseLine extends SpiPulseLine {
    readonly queues = true
    ahead?: Buffer
    aheadPeer?: number
    private playedRestUs = 0
    private readonly next = new EarlyTransfer(this.spi, this, true)

    protected override async repeatAhead(request: Buffer, waveform: Buffer): Promise<void> {
        const isRepeated = this.ahead === request
        this.ahead = undefined
        if (this.next.running) return
        this.early = isRepeated
            ? await this.next.start(request, waveform, waveform.length)
            : undefined
    }

    protected override async listenAhead(
        timing: PulseTiming,
        lengthOf: LengthOf,
        peer: number,
    ): Promise<void> {
        const { ahead, next } = this
        const restUs = this.restUs ?? 0
        if (restUs !== this.playedRestUs) {
            // No fiber could start a transfer on time while the VM decodes, so the rest is played.
            this.playedRestUs = restUs
            next.lead = Math.ceil((restUs * this.rate) / 8e6)
            next.restMs = this.restMs()
        }
        this.quietAt = ds.millis() + next.restMs
        this.ahead = undefined
        if (next.running) return
        this.early = undefined
        if (!ahead) return
        const waveform = next.request === ahead ? next.waveform : this.waveformOf(timing, ahead)
        this.early = await next.start(ahead, waveform, lengthOf(waveform, this.aheadPeer ?? peer))
    }
}

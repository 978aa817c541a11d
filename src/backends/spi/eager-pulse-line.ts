import * as ds from "@devicescript/core"
import { PulseTiming } from "../lines"
import { EarlyTransfer } from "./early-transfer"
import { LengthOf, SpiPulseLine } from "./pulse-line"

/** A pulse line for a bus that is polled without a break. It reads ahead while the SPI is free. */
export class EagerPulseLine extends SpiPulseLine {
    readonly queues = true
    ahead?: Buffer
    aheadPeer?: number
    private readonly next = new EarlyTransfer(this.spi, this)

    protected override async repeatAhead(request: Buffer, waveform: Buffer): Promise<void> {
        const isRepeated = this.ahead === request
        this.ahead = undefined
        this.early = isRepeated
            ? await this.next.start(request, waveform, waveform.length)
            : undefined
    }

    protected override async listenAhead(
        timing: PulseTiming,
        lengthOf: LengthOf,
        peer: number,
    ): Promise<void> {
        const { ahead, next, restUs } = this
        const restMs = this.restMs()
        this.quietAt = ds.millis() + restMs
        this.ahead = this.early = undefined
        if (!ahead) return
        // No fiber could start a transfer on time while the VM decodes, so the rest is played.
        next.lead = ((((restUs ?? 0) * this.rate) / 8e6) | 0) + 1
        next.restMs = restMs
        const waveform = next.request === ahead ? next.waveform : this.waveformOf(timing, ahead)
        this.early = await next.start(ahead, waveform, lengthOf(waveform, this.aheadPeer ?? peer))
    }
}

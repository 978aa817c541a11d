import * as ds from "@devicescript/core"
import { PulseTiming } from "../lines"
import { EarlyTransfer } from "./early-transfer"
import { LengthOf, SpiPulseLine } from "./pulse-line"

/** A pulse line for a bus that is polled without a break. It reads ahead while the SPI is free. */
export class EagerPulseLine extends SpiPulseLine {
    readonly queues = true
    ahead?: Buffer
    aheadPeer?: number

    protected override async repeatAhead(request: Buffer, waveform: Buffer): Promise<void> {
        const isRepeated = this.ahead === request && !this.restUs
        this.ahead = this.early = undefined
        if (!isRepeated) return
        const next = new EarlyTransfer(request, waveform, Buffer.alloc(waveform.length), 0, 0)
        this.early = await this.spi.playEarly(this, next)
    }

    protected override async listenAhead(
        timing: PulseTiming,
        lengthOf: LengthOf,
        peer: number,
    ): Promise<void> {
        const { ahead, early } = this
        const restMs = this.restMs()
        this.quietAt = ds.millis() + restMs
        this.ahead = this.early = undefined
        if (!ahead) return
        // No fiber could start a transfer on time while the VM decodes, so the rest is played.
        const lead = ((((this.restUs ?? 0) * this.rate) / 8e6) | 0) + 1
        const waveform = early?.request === ahead ? early.waveform : this.waveformOf(timing, ahead)
        const capture = Buffer.alloc(lead + lengthOf(waveform, this.aheadPeer ?? peer))
        const next = new EarlyTransfer(ahead, waveform, capture, lead, restMs)
        this.early = await this.spi.playEarly(this, next)
    }
}

import * as ds from "@devicescript/core"
import { PulseTiming } from "../lines"
import { Prefetch } from "./prefetch"
import { LengthOf, PulsePrefetching, SpiPulseLine } from "./pulse-line"

/** Gives a one-wire line the means to prefetch, and returns it. */
export function prefetchPulses(line: SpiPulseLine): SpiPulseLine {
    line.prefetch = new PulsePrefetch(line)
    return line
}

class PulsePrefetch extends Prefetch implements PulsePrefetching {
    private playedRestUs = 0
    private restBytes = 0

    constructor(private readonly line: SpiPulseLine) {
        super(line.spi, line)
    }

    async listen(
        timing: PulseTiming,
        lengthOf: LengthOf,
        next?: Buffer,
        peer?: number,
    ): Promise<void> {
        const line = this.line
        const restUs = line.restUs ?? 0
        if (restUs !== this.playedRestUs) {
            // No fiber could start a transfer on time while the VM decodes, so the rest is played.
            this.playedRestUs = restUs
            this.restBytes = Math.ceil((restUs * line.rate) / 8e6)
            this.restMs = line.restMs()
            this.queues = true
        }
        line.quietAt = this.restedAt = ds.millis() + this.restMs
        if (this.running || !next) return
        this.lead = this.restBytes
        const waveform = this.request === next ? this.waveform : line.waveformOf(timing, next)
        await this.start(next, waveform, lengthOf(waveform, peer as number))
    }
}

import * as ds from "@devicescript/core"
import { HAS_PREFETCH } from "../../build-flags"
import { Fault, NO_PRESENCE } from "../../faults"
import { sleepUntil } from "../../time"
import { Answer, PulseLine, PulseTiming, PulseWidths, ReadSlots } from "../lines"
import { Decoded, nextEdge } from "./capture"
import { Wiring } from "./hardware"
import { allowance, noteHeard, noteMissed } from "./listening-windows"
import { Prefetching } from "./prefetch"
import { decodePulseWidths, decodeReadSlots, encodePulses } from "./pulses"
import { SharedSpi } from "./shared-spi"
import { SpiLine } from "./spi-line"
import { allocSamples, LEAD_IN, pullLow } from "./waveform"

/** 4 µs a sample. Every supported chip divides its clock to this exactly. */
const SAMPLE_HZ = 250000
/** Below this, rounding to whole samples can push a pulse out of its window. */
const SLOWEST_HZ = 120000
const TOO_SLOW = "the SPI is too slow to time one-wire pulses"

/** Time for a released line to rise before a low counts as a presence pulse. */
const RISE_US = 14
/** Time for the line to follow the drive pin. Shorter than any pulse that starts an exchange. */
const FOLLOW_US = 12
/** Outlasts the reset and any presence pulse, so that the capture ends with the line at rest. */
const TEST_MS = 4
/** The longest rest that a one-wire bus needs before a request. */
const AFTER_TEST_MS = 6
/** Idle slots kept at the end of a fitted window, so that a surplus pulse is seen. */
const MARGIN_SLOTS = 3

/** The bytes of capture that a request to `peer` needs. */
export type LengthOf = (waveform: Buffer, peer: number) => number

export interface PulsePrefetching extends Prefetching {
    /** Follows each capture of `sendAndListen`. */
    listen(timing: PulseTiming, lengthOf: LengthOf, next?: Buffer, peer?: number): Promise<void>
}

export class SpiPulseLine extends SpiLine implements PulseLine {
    prefetch?: PulsePrefetching
    restUs?: number
    quietAt = 0
    /** A sample at which the first pulse of any waveform holds the line low. */
    private firstPulseAt = 0

    constructor(spi: SharedSpi, wiring: Wiring) {
        super(spi, wiring, SAMPLE_HZ)
    }

    async selfTest(resetUs: number): Promise<Fault | undefined> {
        if (await this.checkRate()) return TOO_SLOW
        const atRest = await this.restFault()
        const requestEnd = LEAD_IN + Math.round((resetUs * this.rate) / 1e6)
        const samples = allocSamples(requestEnd)
        pullLow(samples, LEAD_IN, requestEnd)
        const capture = Buffer.alloc(Math.ceil((TEST_MS * this.rate) / 8000))
        await this.spi.play(this, this.prepare({ samples, requestEnd }), capture)
        await ds.sleep(AFTER_TEST_MS)
        return this.wiringFault(capture, this.firstPulseAt, true) ?? atRest
    }

    async resetAndExchange(
        timing: PulseTiming,
        resetUs: number,
        request: Buffer,
        answerLength: number,
        slots?: ReadSlots,
        next?: Buffer,
    ): Promise<Answer> {
        if (this.rate < SLOWEST_HZ && (await this.checkRate())) return TOO_SLOW
        const perUs = this.rate / 1e6
        let early: Prefetching | undefined
        if (HAS_PREFETCH) early = this.prefetch && (await this.prefetch.answering(request, next))
        let waveform = early?.waveform
        if (!waveform) {
            const key = this.keyOf(request, resetUs * 8 + answerLength)
            waveform =
                this.spi.waveforms[key] ??
                this.prepare(
                    encodePulses(timing, perUs, resetUs, request, answerLength, slots),
                    key,
                )
        }
        const capture = early ? early.capture : Buffer.alloc(waveform.length)
        if (!early) await this.play(waveform, capture)
        if (HAS_PREFETCH) {
            const prefetch = this.prefetch
            if (prefetch && next === request && !prefetch.running)
                await prefetch.start(request, waveform, waveform.length)
        }

        const fault = this.wiringFault(capture, this.firstPulseAt, true)
        if (fault) return fault
        const released = LEAD_IN + ((resetUs * perUs + 0.5) | 0)
        const presence = nextEdge(capture, released + ((RISE_US * perUs) | 0) + 1, this.high)
        if (presence < 0 || presence >= released + ((timing.presence * perUs + 0.5) | 0))
            return NO_PRESENCE
        if (!slots) return Buffer.alloc(0)
        const requestEnd = waveform.getAt(0, "u16")
        return decodeReadSlots(capture, requestEnd, perUs, this.high, answerLength, slots)
    }

    async sendAndListen(
        timing: PulseTiming,
        request: Buffer,
        answerLength: number,
        widths: PulseWidths,
        peer: number,
        next?: Buffer,
        nextPeer?: number,
    ): Promise<Answer> {
        if (this.rate < SLOWEST_HZ && (await this.checkRate())) return TOO_SLOW
        const self = this
        const perUs = this.rate / 1e6
        const slot = ((timing.oneSlot * perUs) | 0) + 1
        const answerBytes = answerLength * slot
        const fitted = answerBytes + ((MARGIN_SLOTS * slot) >> 3)
        const longest = (widths.timeout * perUs) >> 3
        const lengthOf: LengthOf = (waveform, peer) =>
            (waveform.getAt(0, "u16") >> 3) + Math.min(longest, fitted + allowance(self, peer))

        let early: Prefetching | undefined
        if (HAS_PREFETCH) early = this.prefetch && (await this.prefetch.answering(request, next))
        const waveform = early ? early.waveform : this.waveformOf(timing, request)
        const length = early ? 0 : lengthOf(waveform, peer)
        // A command does not wait for a kept capture, which an M5000 holds until it is decoded.
        const kept = early || this.urgent ? undefined : this.spi.pool?.fit(length, length)
        const lock = kept && this.spi.pool?.lock
        const capture = early?.capture ?? kept ?? Buffer.alloc(length)
        const start = early ? early.lead << 3 : 0
        const requestEnd = start + waveform.getAt(0, "u16")
        let answer: Decoded | Fault
        if (lock) await lock.acquire(false)
        try {
            if (!early) await this.play(waveform, capture)
            if (HAS_PREFETCH) await this.prefetch?.listen(timing, lengthOf, next, nextPeer)
            answer =
                this.wiringFault(capture, start + this.firstPulseAt, true) ??
                decodePulseWidths(capture, requestEnd, perUs, this.high, answerLength, widths)
        } finally {
            if (lock) await lock.release()
        }
        if (typeof answer === "string") {
            noteMissed(this, peer)
            return answer
        }
        noteHeard(this, peer, (answer.end >> 3) - (requestEnd >> 3) - answerBytes)
        return answer.bytes
    }

    waveformOf(timing: PulseTiming, request: Buffer): Buffer {
        const key = this.keyOf(request, 0)
        return (
            this.spi.waveforms[key] ??
            this.prepare(encodePulses(timing, this.rate / 1e6, 0, request, 0), key)
        )
    }

    private async play(waveform: Buffer, capture: Buffer): Promise<void> {
        await sleepUntil(this.quietAt)
        await this.spi.play(this, waveform, capture)
        if (this.restUs) this.quietAt = ds.millis() + this.restMs()
    }

    /** For a line with a `restUs`. One more, because the clock may be about to tick. */
    restMs(): number {
        return Math.ceil((this.restUs as number) / 1000) + 1
    }

    private async checkRate(): Promise<Fault | undefined> {
        this.rate = await this.spi.sampleRate(this)
        this.firstPulseAt = LEAD_IN + Math.floor((FOLLOW_US * this.rate) / 1e6)
        return this.rate < SLOWEST_HZ ? TOO_SLOW : undefined
    }
}

import * as ds from "@devicescript/core"
import { HAS_FRAMING, HAS_PREFETCH } from "../../build-flags"
import { Fault, NO_ANSWER } from "../../faults"
import { sleepUntil } from "../../time"
import { Answer, SerialLine, SerialSettings } from "../lines"
import { CapturePool } from "./capture-pool"
import { Wiring } from "./hardware"
import { allowance, noteHeard, noteMissed } from "./listening-windows"
import { Prefetching } from "./prefetch"
import { SharedSpi } from "./shared-spi"
import { SpiLine } from "./spi-line"
import { bitMiddles, decodeUart, encodeUart } from "./uart"
import { LEAD_IN } from "./waveform"

/** Enough to sample the stop bit of a device whose clock is 2 % off. More costs heap and time. */
const SAMPLES_PER_BIT = 8
/** Room in an answer for junk at turnaround and for a late echo of the request. */
const JUNK_CHARACTERS = 16

// The silence that ends a Modbus frame is 38.5 bits, and at least 1.75 ms. These count from the
// middle of the stop bit, and allow for a device whose clock is 2 % slow. The silence is also the
// margin of a fitted window.
const SILENCE_CHARACTERS = 4
const SHORTEST_SILENCE_MS = 1.82

/** A short read is rare, so it takes an ordinary one's buffer and allocates none. */
const SHORTEST_FIT_BYTES = 400

const CUT_OFF =
    "so long a read fills one SPI transfer and cuts the timeout short: read fewer registers at once"

const TEST_BYTES = 64
const RESTS_LOW =
    "the line is stuck low or inverted: check its bias, and that A and B are not swapped"

/** The timeout holds as far as one transfer has room for it. If not, the fault says so. */
export interface SerialOptions extends SerialSettings {
    /** Heap for captures fitted to slow or long answers. The first line's setting counts. */
    spareBytes?: number
    /** Likewise: the lengths of captures to keep for any line, the longest first. */
    captures?: number[]
}

export interface SerialPrefetching extends Prefetching {
    /** Follows the capture of an exchange that has a `next`. */
    follow(
        capture: Buffer,
        requestEnd: number,
        next: Buffer,
        length: number,
        peer: number,
    ): Promise<void>
}

export class SpiSerialLine extends SpiLine implements SerialLine {
    prefetch?: SerialPrefetching
    sentAt = -Infinity
    private quietAt = 0
    // On a busy site, finding a waveform among those of 32 modules takes the VM 0.7 ms.
    private lastRequest?: Buffer | ""
    private lastWaveform?: Buffer

    // The sample rate in the units that exchanges need, worked out once: floats are slow.
    private samplesPerBit = 0
    private middles: number[] = []
    /** Of a character. */
    private bits = 0
    private bytesPerMs = 0
    bytesPerCharacter = 0
    silenceBytes = 0

    constructor(
        spi: SharedSpi,
        wiring: Wiring,
        readonly options: SerialOptions,
    ) {
        super(spi, wiring, options.baud * SAMPLES_PER_BIT)
        spi.pool = spi.pool ?? new CapturePool(options.captures, options.spareBytes)
    }

    // No pulse is sent: to an M5000, any would be a request.
    async selfTest(): Promise<Fault | undefined> {
        await this.measure()
        const capture = Buffer.alloc(TEST_BYTES)
        await this.spi.play(this, Buffer.alloc(0), capture)
        return capture.indexOf(this.high) < 0 ? RESTS_LOW : await this.restFault()
    }

    setBaud(baud = this.options.baud): void {
        this.hz = baud * SAMPLES_PER_BIT
        this.rate = 0
        if (HAS_PREFETCH) this.lastRequest = undefined
    }

    async exchange(
        request: Buffer,
        answerLength: number,
        peer: number,
        next?: Buffer,
        nextLength?: number,
    ): Promise<Answer> {
        if (this.rate === 0) await this.measure()
        let early: Prefetching | undefined
        if (HAS_PREFETCH) early = this.prefetch && (await this.prefetch.answering(request))
        const waveform = early ? early.waveform : this.waveformOf(request, peer)
        const start = early ? early.lead << 3 : 0
        const requestEnd = start + waveform.getAt(0, "u16")

        const answerBytes = Math.ceil(answerLength * this.bytesPerCharacter)
        const onTime = (requestEnd >> 3) + answerBytes
        const shortest = onTime + this.silenceBytes
        const pool = this.spi.pool as CapturePool
        const room = pool.kept[0].length
        if (shortest > room) return "the answer is too long for one SPI transfer"
        const timeoutBytes = Math.ceil(this.options.timeoutMs * this.bytesPerMs)
        const wanted = shortest + timeoutBytes
        const longest = Math.min(room, wanted)
        const fitted = Math.min(longest, shortest + allowance(this, peer))
        if (!early) await sleepUntil(this.quietAt)
        // Waiting out a timeout is rare, so twice the time is a fair price for sharing a buffer.
        const most = fitted < longest ? fitted + (fitted >> 2) : 2 * longest
        const kept = early ? undefined : pool.fit(Math.max(fitted, SHORTEST_FIT_BYTES), most)
        const capture = early?.capture ?? kept ?? Buffer.alloc(fitted)
        if (kept) await pool.lock.acquire(this.urgent)
        try {
            if (!early) await this.spi.play(this, waveform, capture)
            const length = capture.length
            this.sentAt = ds.millis() - (length - (start >> 3)) / this.bytesPerMs
            if (HAS_PREFETCH) {
                const nextCharacters = nextLength ?? answerLength
                if (next)
                    await this.prefetch?.follow(capture, requestEnd, next, nextCharacters, peer)
            }
            const fault = this.wiringFault(capture, start + LEAD_IN + 4, false)
            if (fault) return fault

            // Starting in the middle of the last stop bit skips our own echo, if there is one.
            const from = requestEnd - this.middles[0]
            const limit = answerLength + JUNK_CHARACTERS
            const { bytes, end } = decodeUart(
                capture,
                from,
                this.middles,
                this.high,
                limit,
                this.options.parity,
            )
            const silentBytes = length - (end >> 3)
            if (bytes.length >= answerLength && silentBytes > this.bytesPerCharacter) {
                noteHeard(this, peer, (end >> 3) - onTime)
                if (silentBytes < this.silenceBytes) this.holdOff(this.silenceBytes)
            } else {
                // The answer may still come or still be running. It must not meet the next request.
                noteMissed(this, peer)
                this.holdOff(Math.max(0, wanted - length) + answerBytes + this.silenceBytes)
                if (HAS_PREFETCH) {
                    if (this.prefetch) this.prefetch.request = undefined
                }
                const isCut = bytes.length < answerLength && silentBytes < this.silenceBytes
                if (isCut && length === room && room < wanted) return CUT_OFF
            }
            return bytes.length ? bytes : NO_ANSWER
        } finally {
            if (kept) await pool.lock.release()
        }
    }

    waveformOf(request: Buffer, peer: number): Buffer {
        if (HAS_PREFETCH) {
            if (request === this.lastRequest) return this.lastWaveform as Buffer
        }
        // A single character is laid out faster than a long cache is searched.
        const { parity } = this.options
        // Lines share a waveform only if they frame it alike. The two parities' names differ in length.
        const key =
            request.length > 1
                ? this.keyOf(request, HAS_FRAMING ? 8 * this.bits + (parity?.length ?? 0) : 0)
                : undefined
        const cached = key && this.spi.waveforms[key]
        if (HAS_PREFETCH) {
            this.lastRequest = cached && request
            this.lastWaveform = cached as Buffer
        }
        if (cached) return cached
        // What a peer is asked first, or after a miss, is mostly not asked again soon.
        const isRoutine = allowance(this, peer) < Infinity
        const waveform = encodeUart(request, this.samplesPerBit, this.bits, parity)
        return this.prepare(waveform, isRoutine ? key : undefined)
    }

    private async measure(): Promise<void> {
        this.rate = await this.spi.sampleRate(this)
        this.samplesPerBit = (this.rate * SAMPLES_PER_BIT) / this.hz
        this.middles = bitMiddles(this.samplesPerBit, this.options.parity)
        this.bits = this.middles.length - 1 + (this.options.stopBits ?? 1)
        this.bytesPerMs = this.rate / 8000
        this.bytesPerCharacter = (this.samplesPerBit * this.bits) / 8
        const silence = SILENCE_CHARACTERS * this.bytesPerCharacter
        this.silenceBytes = Math.ceil(Math.max(silence, SHORTEST_SILENCE_MS * this.bytesPerMs)) + 1
        // To a device at this baud rate, the last frame at another may not have ended yet.
        this.holdOff(this.silenceBytes)
    }

    private holdOff(bytes: number): void {
        // One more, because the clock may be about to tick.
        this.quietAt = Math.max(this.quietAt, ds.millis() + Math.ceil(bytes / this.bytesPerMs) + 1)
    }
}

import * as ds from "@devicescript/core"
import { Fault, NO_PRESENCE } from "../../faults"
import { Answer, PulseLine, PulseTiming, PulseWidths, ReadSlots } from "../lines"
import { nextEdge } from "./capture"
import { Wiring } from "./hardware"
import { ListeningWindows } from "./listening-windows"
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

export class SpiPulseLine extends SpiLine implements PulseLine {
    private windows?: ListeningWindows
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
        this.prepare({ samples, requestEnd })
        const capture = await this.play(samples, Math.ceil((TEST_MS * this.rate) / 8000))
        await ds.sleep(AFTER_TEST_MS)
        return this.wiringFault(capture, this.firstPulseAt, true) ?? atRest
    }

    async resetAndExchange(
        timing: PulseTiming,
        resetUs: number,
        request: Buffer,
        answerLength: number,
        slots?: ReadSlots,
    ): Promise<Answer> {
        if (this.rate < SLOWEST_HZ && (await this.checkRate())) return TOO_SLOW
        const perUs = this.rate / 1e6
        const key = `${resetUs} ${request.toString("hex")} ${answerLength}`
        const { samples, requestEnd } =
            this.cached(key) ??
            this.prepare(encodePulses(timing, perUs, resetUs, request, answerLength, slots), key)

        const capture = await this.play(samples, samples.length)
        const fault = this.wiringFault(capture, this.firstPulseAt, true)
        if (fault) return fault

        const released = LEAD_IN + Math.round(resetUs * perUs)
        const presence = nextEdge(capture, released + Math.ceil(RISE_US * perUs), this.high)
        const firstSlot = released + Math.round(timing.presence * perUs)
        if (presence < 0 || presence >= firstSlot) return NO_PRESENCE
        if (!slots) return Buffer.alloc(0)
        return decodeReadSlots(capture, requestEnd, perUs, this.high, answerLength, slots)
    }

    async sendAndListen(
        timing: PulseTiming,
        request: Buffer,
        answerLength: number,
        widths: PulseWidths,
        peer: number,
    ): Promise<Answer> {
        if (this.rate < SLOWEST_HZ && (await this.checkRate())) return TOO_SLOW
        if (!this.windows) this.windows = new ListeningWindows()
        const perUs = this.rate / 1e6
        const key = request.toString("hex")
        const { samples, requestEnd } =
            this.cached(key) ?? this.prepare(encodePulses(timing, perUs, 0, request, 0), key)

        const slot = Math.ceil(timing.oneSlot * perUs)
        const onTime = (requestEnd >> 3) + answerLength * slot
        const length = Math.min(
            (requestEnd + widths.timeout * perUs) >> 3,
            onTime + ((MARGIN_SLOTS * slot) >> 3) + this.windows.allowance(peer),
        )
        const capture = await this.play(samples, length)
        const answer =
            this.wiringFault(capture, this.firstPulseAt, true) ??
            decodePulseWidths(capture, requestEnd, perUs, this.high, answerLength, widths)
        if (typeof answer === "string") {
            this.windows.missed(peer)
            return answer
        }
        this.windows.heard(peer, (answer.end >> 3) - onTime)
        return answer.bytes
    }

    private async checkRate(): Promise<Fault | undefined> {
        this.rate = await this.spi.sampleRate(this)
        this.firstPulseAt = LEAD_IN + Math.floor((FOLLOW_US * this.rate) / 1e6)
        return this.rate < SLOWEST_HZ ? TOO_SLOW : undefined
    }
}

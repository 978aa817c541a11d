// The M5000 temperature collector: a one-byte request and a 133-byte answer.
import * as ds from "@devicescript/core"
import { Answer, SerialLine } from "../backends/lines"
import { takeTurn } from "../backends/turns"
import { HAS_LISTS } from "../build-flags"
import { BAD_REQUEST, malformed, NO_ANSWER, TWO_ANSWERS } from "../faults"
import { sleepUntil } from "../time"
import { ListBus } from "./bus"
import { Crc8Check, Crc8Form } from "./crc8"
import { Tally } from "./tally"

export const PROBE_COUNT_AT = 3
export const FIRST_PROBE_AT = 4
/** Temperature, then sensor number, each low byte first. */
export const PROBE_BYTES = 4

export const MAX_PROBES = 32
const FRAME_LENGTH = 133
const FRAME_START = 0xff

/** The manual's 1 s, from the end of a request, which takes 4.2 ms at the lowest rate. */
const REQUEST_SPACING_MS = 1006
/** The same for a line with a clock of its own, which is handed the request this much early. */
const LINE_SPACING_US = 1006000
const HANDOVER_MS = 50
/** In requests left out, so that late answers can pass. */
const LONGEST_PAUSE = 4
/** Up to this many bytes are an echo or junk, and the answer itself may still come. */
const STRAY_BYTES = 8

const FRAMES_TO_AGREE = 4
/** In sixteenths of a degree: more than a probe moves from one frame to the next. */
const LARGEST_STEP = 2 * 16

export function startsFrame(heard: Buffer, at: number): boolean {
    return heard[at] === FRAME_START && heard[at + 1] === 0 && heard[at + 2] === 0
}

/** Finds a whole, checked frame among whatever else was heard. */
export function findM5000Frame(heard: Buffer, crc: Crc8Check): Answer {
    for (let at = 0; at + FRAME_LENGTH <= heard.length; at++) {
        if (!startsFrame(heard, at)) continue
        if (startsFrame(heard, at + FRAME_LENGTH)) return TWO_ANSWERS
        // Only the first header is tried: each further try is another chance for an 8-bit
        // check to pass by luck.
        const frame = heard.slice(at, at + FRAME_LENGTH)
        if (frame[PROBE_COUNT_AT] > MAX_PROBES) break
        return crc.verify(frame, FRAME_LENGTH - 1, frame[FRAME_LENGTH - 1]) ?? frame
    }
    return malformed(heard)
}

/** Whether two frames hold the same probes, at about the same temperatures. */
function agree(one: Buffer, other: Buffer): boolean {
    const end = FIRST_PROBE_AT + one[PROBE_COUNT_AT] * PROBE_BYTES
    // Words in turn: the count or a sensor number, then a temperature.
    for (let at = 2; at < end; at += 2) {
        const step = Math.abs(one.getAt(at, "i16") - other.getAt(at, "i16"))
        if (step > (at & 2 ? 0 : LARGEST_STEP)) return false
    }
    return true
}

/** It has one exchange, so its number in a list does not matter. */
export class M5000Bus implements ListBus<Buffer> {
    readonly tally = new Tally()
    readonly crc: Crc8Check
    /** A bit for each address whose last request went unanswered. */
    private readonly silent = Buffer.alloc(32)
    /** Unanswered requests in a row, to any address. */
    private misses = 0
    private pause = 0

    constructor(
        readonly line: SerialLine,
        crc?: Crc8Form,
    ) {
        this.crc = new Crc8Check(crc)
        if (line.restUs !== undefined) line.restUs = LINE_SPACING_US
    }

    /**
     * A failure is not retried: that costs a second, so the scheduler decides who gets it. A good
     * frame is asked for again if it may be a late one, or if the bus has been damaging frames.
     */
    async read(address: number): Promise<Answer> {
        let earlier: Buffer | undefined
        for (let frames = 0; frames < FRAMES_TO_AGREE; frames++) {
            const isRested = this.pause === LONGEST_PAUSE
            // A frame does not say whose it is.
            const mayBeLate = this.misses || this.silent[address >> 3] & (1 << (address & 7))
            const frame = await this.ask(address)
            if (typeof frame === "string") {
                if (!earlier || (frame === NO_ANSWER && isRested)) return frame
                // Polling may never have asked this collector twice in so short a time.
                if (frame === NO_ANSWER) this.pause = LONGEST_PAUSE
            } else {
                const isSure = !this.tally.toConfirm || (earlier && agree(earlier, frame))
                if (isSure && (isRested || !mayBeLate)) return frame
                earlier = frame
            }
        }
        return "the answer has other values each time"
    }

    async perform(address: number): Promise<Answer> {
        const frame = await this.read(address)
        // Checking, decoding and publishing 32 probes are each long work. Other buses get a turn.
        await ds.sleep(1)
        if (HAS_LISTS) await takeTurn(this.line)
        return frame
    }

    async carry(request: Buffer): Promise<Answer> {
        return request.length === 1 ? await this.read(request[0]) : BAD_REQUEST
    }

    private async ask(address: number): Promise<Answer> {
        const early = this.line.restUs && !this.pause ? HANDOVER_MS : 0
        await sleepUntil(
            Math.ceil(this.line.sentAt) + (1 + this.pause) * REQUEST_SPACING_MS - early,
        )
        let answer = await this.line.exchange(Buffer.from([address]), FRAME_LENGTH, address)
        const bit = 1 << (address & 7)
        if (typeof answer === "string" || answer.length <= STRAY_BYTES) {
            this.crc.noteSilence()
            this.silent[address >> 3] |= bit
            this.misses = Math.min(this.misses + 1, LONGEST_PAUSE)
            this.pause = 0
        } else {
            // If this answer is a late one, as many more are on their way as were missed.
            this.silent[address >> 3] &= ~bit
            this.pause = this.misses
            this.misses = 0
        }
        if (typeof answer !== "string") {
            const isEcho = answer.length === 1 && answer[0] === address
            answer = isEcho ? NO_ANSWER : findM5000Frame(answer, this.crc)
        }
        this.tally.count(answer)
        return answer
    }
}

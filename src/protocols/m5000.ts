// The M5000 temperature collector: a one-byte request and a 133-byte answer.
import { Answer, SerialLine } from "../backends/lines"
import { BAD_ANSWER } from "../faults"
import { sleepUntil } from "../time"
import { Bus } from "./bus"
import { Crc8Check, Crc8Form } from "./crc8"
import { Tally } from "./tally"

export const PROBE_COUNT_AT = 3
export const FIRST_PROBE_AT = 4
/** Temperature, then sensor number, each low byte first. */
export const PROBE_BYTES = 4

const MAX_PROBES = 32
const FRAME_LENGTH = 133
const FRAME_START = 0xff

/** The manual's 1 s, and room for the clock's tick and the error of the measured sample rate. */
const REQUEST_SPACING_MS = 1005

/** Finds a whole, checked frame among whatever else was heard. */
export function findM5000Frame(heard: Buffer, crc: Crc8Check): Answer {
    for (let at = 0; at + FRAME_LENGTH <= heard.length; at++) {
        if (heard[at] !== FRAME_START || heard[at + 1] !== 0 || heard[at + 2] !== 0) continue
        // Only the first header is tried: each further try is another chance for an 8-bit
        // check to pass by luck.
        const frame = heard.slice(at, at + FRAME_LENGTH)
        if (frame[PROBE_COUNT_AT] > MAX_PROBES) break
        return crc.verify(frame, FRAME_LENGTH - 1, frame[FRAME_LENGTH - 1]) ?? frame
    }
    return BAD_ANSWER
}

export class M5000Bus implements Bus {
    readonly tally = new Tally()
    private readonly crc: Crc8Check

    constructor(
        readonly line: SerialLine,
        crc?: Crc8Form,
    ) {
        this.crc = new Crc8Check(crc)
    }

    /** One try only: a retry costs a second, so the scheduler decides who gets it. */
    async read(address: number): Promise<Answer> {
        await sleepUntil(Math.ceil(this.line.sentAt) + REQUEST_SPACING_MS)
        const heard = await this.line.exchange(Buffer.from([address]), FRAME_LENGTH, address)
        if (typeof heard === "string") this.crc.noteSilence()
        const answer = typeof heard === "string" ? heard : findM5000Frame(heard, this.crc)
        this.tally.count(answer)
        return answer
    }
}

// A line's list in the front end. docs/frontend.md describes its jobs and its report.
import * as ds from "@devicescript/core"
import { ENDED, ExchangeList, Step } from "../exchange-list"
import { Answer, Line } from "../lines"
import { ADD, allocFrame, CLOCKED, FETCH, HALT, LISTEN, PAYLOAD_AT, RUN } from "./frames"
import { SEQUENCE_BITS, SERIAL } from "./frames"
import { Job, setFrame } from "./job"
import { sendJob } from "./link"
import { describeOutcome, REFUSED } from "./outcomes"
import { perform, Queue } from "./queue"
import { FIRST_SERIAL_LINE } from "./wiring"

const NOTHING = hex``

// The request of ADD, after the step's place, its poll and its kind.
const POLL_PERIOD_AT = 3
const STEP_PERIOD_AT = 5
const STEP_REQUEST_AT = 9
/** In the form of RUN. */
const AFRESH = 1 << 31

// A report's first byte.
const GOES_ON = 0
const IN_DOUBT = 2
const REPORT_HEAD_BYTES = 2
const POLL_HEAD_BYTES = 3
// In place of an answer's length.
const UNCHANGED = 0xfe
const FAILED = 0xff

export class FrontendList implements ExchangeList {
    // A field is found by a search, so those that every poll needs come first.
    private at = 0
    private report = NOTHING
    leftOut = 0
    cycleMs = 0
    pollsLeft = 0
    isLast = true
    madeAt = 0
    window = 1
    holdMs = 0
    steps = 0
    isRefused = false
    isInDoubt = false
    private isHalted = false

    private readonly line: Line & { queue: Queue }

    /** `line` is one of the front end's. */
    constructor(line: Line) {
        this.line = line as Line & { queue: Queue }
    }

    async add(poll: number, pollMs: number, stepMs: number, step: Step): Promise<void> {
        const line = this.line
        const { request, answerLength, resetUs, restUs } = step
        const isSerial = line.queue.lastId >> SEQUENCE_BITS >= FIRST_SERIAL_LINE
        const kind = isSerial ? SERIAL : resetUs ? CLOCKED : LISTEN
        // A slice past the end is padded with zeros.
        const head = Buffer.from([this.steps, poll, kind]).slice(0, STEP_REQUEST_AT)
        head.setAt(POLL_PERIOD_AT, "u16", pollMs)
        head.setAt(STEP_PERIOD_AT, "u32", stepMs)
        const ownRestUs = line.restUs
        line.restUs = restUs ?? 0
        await this.count(ADD | (answerLength << 8) | ((resetUs ?? 0) << 16), head.concat(request))
        line.restUs = ownRestUs
    }

    async start(delays: Buffer, delayMs: number, isAfresh: boolean): Promise<boolean> {
        this.isHalted = this.isInDoubt = false
        const steps = this.steps
        const form = RUN | (this.window << 8) | (delayMs << 16) | (isAfresh ? AFRESH : 0)
        await this.count(form, delays)
        this.report = NOTHING
        this.at = 0
        this.isLast = this.steps !== steps
        return !this.isLast
    }

    // This frame may be lost. The next fetch says the same.
    halt(): void {
        const queue = this.line.queue
        if (!this.isLast && !this.isHalted) {
            const job = {} as Job
            const frame = allocFrame(1)
            frame[PAYLOAD_AT] = HALT
            setFrame(job, frame)
            sendJob(queue.link, job, queue.lastId)
        }
        this.isHalted = true
    }

    async nextPoll(): Promise<number> {
        if (this.at >= this.report.length && !(await this.fetch())) return ENDED
        const { report, at } = this
        this.at = at + POLL_HEAD_BYTES
        this.leftOut = report[at + 1]
        this.cycleMs = report[at + 2]
        this.pollsLeft--
        return report[at]
    }

    nextSingle(leftOut: number, earlier: Buffer): Buffer | undefined {
        const { report, at } = this
        const length = report[at + POLL_HEAD_BYTES]
        if (report[at + 1] !== leftOut || length === FAILED) return undefined
        this.pollsLeft--
        const from = (this.at = at + POLL_HEAD_BYTES + 1)
        if (length === UNCHANGED) return earlier
        this.at = from + length
        const answer = Buffer.alloc(length)
        answer.blitAt(0, report, from, length)
        return answer
    }

    async nextAnswer(earlier?: Buffer): Promise<Answer | undefined> {
        if (this.at >= this.report.length && !(await this.fetch())) return undefined
        const report = this.report
        const from = this.at + 1
        const length = report[from - 1]
        if (length < UNCHANGED) {
            this.at = from + length
            const answer = Buffer.alloc(length)
            answer.blitAt(0, report, from, length)
            return answer
        }
        this.at = length === FAILED ? from + 2 : from
        // Only an ITU answer is miscounted, and that has four bytes.
        return length === FAILED ? describeOutcome(report[from], report[from + 1], 4) : earlier
    }

    /** Returns whether there is more to read. If the link fails, the next exchange will tell. */
    private async fetch(): Promise<boolean> {
        if (this.isLast) return false
        const line = this.line
        const form = this.isHalted ? FETCH : FETCH | (this.window << 8) | (this.holdMs << 16)
        // So that the heap need not hold two.
        this.report = NOTHING
        const report = await perform(line, line.queue, form, NOTHING)
        const ending = typeof report === "string" ? IN_DOUBT : report[0]
        this.isLast = ending !== GOES_ON
        this.isInDoubt = ending === IN_DOUBT
        if (typeof report === "string") return false
        this.report = report
        this.at = REPORT_HEAD_BYTES
        this.pollsLeft = report[1]
        this.madeAt = ds.millis() - line.queue.last.detail
        return report.length > REPORT_HEAD_BYTES
    }

    /** For a job whose reply says how many steps the list has. */
    private async count(form: number, request: Buffer): Promise<void> {
        const queue = this.line.queue
        const answer = await perform(this.line, queue, form, request)
        this.steps = typeof answer === "string" ? 0 : queue.last.detail
        if (queue.last.outcome === REFUSED) this.isRefused = true
    }
}

// The port to a line that makes polls by itself, and reports them in batches.
import { Answer } from "./lines"

/** One exchange, as the line has to make it. A one-wire line keeps the timing of its last one. */
export interface Step {
    request: Buffer
    answerLength: number
    /** On a one-wire line, the reset before a clocked answer. Without one, the device clocks it. */
    resetUs?: number
    restUs?: number
}

export const MOST_POLLS = 32
export const MOST_STEPS = 128
/** Only so many steps at the start of a poll can have a period of their own. */
export const MOST_RARE_STEPS = 8
export const LONGEST_ANSWER = 224

/** In place of a poll's period. */
export const ONCE = 0xffff
/** In place of a poll's delay. */
export const LEFT_OUT = 0xff
/** In place of a poll's number. */
export const ENDED = -1
/** In place of a cycle: the poll's first, or one too long to tell. */
export const UNKNOWN_CYCLE = 0xff

export interface ExchangeList {
    /** How many steps the line holds. It forgets them when it is opened again. */
    readonly steps: number
    /** Set once the line has refused a step, as an older front end does. */
    readonly isRefused: boolean

    /** The most polls that may wait unread, with each rare exchange as one more. The line makes no more until they are fetched. */
    window: number
    /** If not zero, good polls gather until one ends so long after they were asked for. */
    holdMs: number

    // Of the poll that `nextPoll` gave.
    /** A bit for each of its steps that was not due. */
    readonly leftOut: number
    /** In ms, since the same poll last began. */
    readonly cycleMs: number
    // Of the batch.
    readonly pollsLeft: number
    /** The list has ended: by `halt`, with its last poll, or at an answer that failed or was odd. */
    readonly isLast: boolean
    /** It has ended in that last way. */
    readonly isInDoubt: boolean
    /** The `millis()` at which the oldest poll ended. */
    readonly madeAt: number

    /** Adds a step to a poll. With a `stepMs`, only polls that start so long after it was last made have it. */
    add(poll: number, pollMs: number, stepMs: number, step: Step): Promise<void>
    /**
     * Starts each poll after `delayMs` and its own byte of `delays`. `isAfresh` makes every step
     * due. Returns whether the list runs.
     */
    start(delays: Buffer, delayMs: number, isAfresh: boolean): Promise<boolean>
    /** Ends the list after the exchange in progress. Any fiber may call it. */
    halt(): void

    /** Waits for the next poll, and gives its number. All answers of the one before have to be taken. */
    nextPoll(): Promise<number>
    /**
     * Both in one call, for a list of one poll: the next poll's answer, if it is in this batch and
     * has this `leftOut`, and so one exchange. Otherwise it gives nothing, and takes nothing.
     */
    nextSingle(leftOut: number, earlier: Buffer): Buffer | undefined
    /** `earlier` is the step's last answer, and is given back if it has not changed. Undefined at the end. */
    nextAnswer(earlier?: Buffer): Promise<Answer | undefined>
}

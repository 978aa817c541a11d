import { Step } from "../backends/exchange-list"
import { Answer, Line } from "../backends/lines"
import { Fault } from "../faults"
import { Tally } from "./tally"

/** From a device's `write`: call it again with the same command, after a conversion. */
export const NEEDS_CONVERSION = "the device needs a conversion first"

/** One protocol on one line, as the scheduler sees it. */
export interface Bus {
    readonly line: Line
    readonly tally: Tally
    /** On a one-wire bus: the pulse that its devices expect at any time. */
    readonly resetUs?: number
    /** Set by a `Schedule` that starts conversions. Nothing else may start one then. */
    isScheduled?: boolean
    /** On a bus whose devices all convert at one signal: gives that signal. */
    startConversion?(): Promise<Fault | undefined>
    /**
     * On a bus whose recovery takes requests of its own: told of each failed poll. Returns whether
     * the device needs a rest between them, as is known already or as this poll has shown. Each
     * then takes a poll of its own, which gives UNCONFIRMED. Any number but zero is true.
     */
    pace?(address: number, hasFailedBefore: number, needsRest: number): number
    /**
     * One exchange for commissioning, between polls. `request` is what goes on the wire, less its
     * check. Unless `mayWrite`, only what cannot change a device is sent.
     */
    carry?(request: Buffer, mayWrite: boolean, baud?: number): Promise<Answer>
}

/** A bus that can make the exchanges of a list. Each is a number of 32 bits, as the bus defines it. */
export interface ListBus<A> extends Bus {
    /** With its retries. `next`, if any, is what `nextAddress` will be asked straight afterwards. */
    perform(
        address: number,
        exchange: number,
        nextAddress?: number,
        next?: number,
    ): Promise<A | Fault>
}

/** A bus whose line may make the first try of each exchange by itself. */
export interface StepBus extends Bus {
    /** What that try sends. */
    stepOf(address: number, exchange: number): Step
    /** False during a recovery, when what is sent next depends on the last answer. */
    isSteady(address: number): boolean
    /** Checks and counts a try whose answer no poll takes, and returns whether it was good. */
    passOver(address: number, exchange: number, answer: Answer): boolean
}

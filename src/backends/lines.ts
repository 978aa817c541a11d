// The two ports between protocols and a back end. A line knows pulses and bytes, never a device.
// It may keep a request, so a Buffer that has been given to it is never changed. An answer
// is the caller's.
//
// An exchange may name the `next` request: the read that will be asked for straight after it, through
// the same method and with the same timing. The line may prefetch that, which is to send it as soon
// as the wire is free. It drops the answer unless this very Buffer is asked for next. Never a write.
import * as ds from "@devicescript/core"
import { Fault } from "../faults"

export type Answer = Buffer | Fault

/** How a poll gets the answers that a line has fetched by itself, as if it had asked for them. */
export interface Replaying {
    /** The exchanges that the line has made for the poll that starts next. */
    made?: Buffer
    /** The exchange whose first try comes next. Any other request ends the list. */
    asked?: number
    /** Undefined once the list has ended, and the wire is free for the request. */
    answer(): Promise<Answer | undefined>
}

export interface Line {
    /** While set, this line's exchanges go ahead of other lines that wait for the same hardware. */
    urgent: boolean

    /**
     * Set by the protocol, in place of sleeping, and kept until it is set again. A pulse line
     * stays silent this long after each exchange's last edge. A serial line that has this at all
     * starts no request sooner than this after the start of the one before.
     */
    restUs?: number

    /** Its bus's fiber, while that waits for a turn. */
    waiter?: ds.Fiber

    /** Set while the line runs a list. */
    replay?: Replaying

    /** Checks the wiring. A one-wire line sends a reset for that, and any other nothing. */
    selfTest(resetUs: number): Promise<Fault | undefined>
}

export interface SerialSettings {
    baud: number
    /** An answer may take this long to start. */
    timeoutMs: number
    /** Default: none. */
    parity?: "even" | "odd"
    /** Default: 1. */
    stopBits?: 1 | 2
}

/** A half-duplex line of eight data bits. */
export interface SerialLine extends Line {
    /** The last request started no later than this `millis()`. */
    sentAt: number

    /**
     * Sends `request` and returns what was heard after it, which may be shorter than
     * `answerLength` or have junk around it. The line learns how soon each `peer` (0 to 255)
     * answers.
     */
    exchange(
        request: Buffer,
        answerLength: number,
        peer: number,
        next?: Buffer,
        nextLength?: number,
    ): Promise<Answer>

    /** Between exchanges only. Without `baud`, the line goes back to its own. */
    setBaud?(baud?: number): void
}

/** All in µs. A line keeps every width within 5 µs. Bytes go least significant bit first. */
export interface PulseTiming {
    zeroLow: number
    zeroSlot: number
    oneLow: number
    oneSlot: number
    /** Idle time between two bytes. */
    byteGap: number
    /** From the end of a reset to the first slot. The presence pulse falls inside it. */
    presence: number
}

/** How the gateway clocks bits out of a device, in µs from the start of a slot. */
export interface ReadSlots {
    low: number
    sampleAt: number
    /** At least. A line may round it up to eight of its samples. */
    slot: number
}

/** How a device that clocks its own answer is read, in µs. */
export interface PulseWidths {
    shortest: number
    /** A low pulse up to this long is a 1, a longer one is a 0. */
    longestOne: number
    longest: number
    /** The longest wait for the whole answer. */
    timeout: number
}

/** An open-collector one-wire line. */
export interface PulseLine extends Line {
    /** Sends a reset, needs a presence pulse, sends `request`, then clocks in the answer. */
    resetAndExchange(
        timing: PulseTiming,
        resetUs: number,
        request: Buffer,
        answerLength: number,
        slots?: ReadSlots,
        next?: Buffer,
    ): Promise<Answer>

    /**
     * Sends `request` and reads the answer that the device clocks out by itself. The line learns
     * how long each `peer` (0 to 63) takes. Up to seven pulses past `answerLength` may be framing,
     * and add two bytes: their bits, and their count.
     */
    sendAndListen(
        timing: PulseTiming,
        request: Buffer,
        answerLength: number,
        widths: PulseWidths,
        peer: number,
        next?: Buffer,
        nextPeer?: number,
    ): Promise<Answer>
}

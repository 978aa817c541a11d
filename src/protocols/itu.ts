// MicroNode's ITU bus: up to 32 modules on one wire, each clocking out its own answer.
import * as ds from "@devicescript/core"
import { Answer, PulseLine, PulseTiming, PulseWidths } from "../backends/lines"
import { BAD_CHECK, Fault, NO_ANSWER } from "../faults"
import { sleepUntil } from "../time"
import { Bus } from "./bus"
import { Tally } from "./tally"

const READ = 0x00
const ANSWER_LENGTH = 4
const ADDRESSES = 32
const TRIES = 3
/** An answer does not say whose it is, so late ones get this long to pass before the next module. */
const LATE_MS = 100
const NONE = -1

const START_US = 300

// The manual's 5 ms and 10 ms, each with one more because the clock may be about to tick.
const REQUEST_GAP_MS = 6
const WRITE_GAP_MS = 11

// The manual does not time the presence pulse, so any low within 2 ms counts.
const TIMING: PulseTiming = {
    zeroLow: 65,
    zeroSlot: 106,
    oneLow: 25,
    oneSlot: 106,
    byteGap: 106,
    presence: 2000,
}

// With a module's clock 10 % off, a 1 is 18 to 33 µs and a 0 is 54 to 77 µs. A slot has no upper
// limit in the manual; the timeout allows for three times the shortest.
const WIDTHS: PulseWidths = { shortest: 12, longestOne: 44, longest: 92, timeout: 11000 }

export function ituRequest(address: number, command: number): Buffer {
    return Buffer.from([address, command, address + command])
}

/** The 16 data bits of an answer from a module of the given `type`. */
export function ituData(answer: Buffer, type: number): number | Fault {
    if (((answer[0] + answer[1] + answer[2]) & 0xff) !== answer[3]) return BAD_CHECK
    if (answer[0] === 0) return "the answer is from no known module type: it starts with zero"
    if (answer[0] !== type) return `a module of type ${answer[0]} answers, not of type ${type}`
    return answer[1] | (answer[2] << 8)
}

export class ItuBus implements Bus {
    readonly resetUs = START_US
    readonly tally = new Tally()
    private quietAt = 0
    /** The module last read, if it left a request unanswered. */
    private missed = NONE

    constructor(readonly line: PulseLine) {}

    async startConversion(): Promise<Fault | undefined> {
        await sleepUntil(this.quietAt)
        const answer = await this.line.resetAndExchange(TIMING, START_US, Buffer.alloc(0), 0)
        this.quietAt = ds.millis() + REQUEST_GAP_MS
        this.tally.count(answer)
        return typeof answer === "string" ? answer : undefined
    }

    async read(address: number, type: number): Promise<number | Fault> {
        if (this.missed !== NONE && this.missed !== address) {
            this.missed = NONE
            await sleepUntil(this.quietAt + LATE_MS)
        }
        const request = ituRequest(address, READ)
        for (let tries = 1; ; tries++) {
            const answer = await this.exchange(request, address, REQUEST_GAP_MS)
            const data = typeof answer === "string" ? answer : ituData(answer, type)
            this.tally.count(data)
            if (data === NO_ANSWER) this.missed = address
            if (typeof data === "number" || tries === TRIES) return data
        }
    }

    /** The manual does not say that a write is answered: there is room for it, and no need. */
    async write(address: number, command: number): Promise<void> {
        // As a peer of its own, so that its silence does not undo the window fitted to reads.
        await this.exchange(ituRequest(address, command), ADDRESSES + address, WRITE_GAP_MS)
        this.tally.count(undefined)
    }

    private async exchange(request: Buffer, peer: number, gapMs: number): Promise<Answer> {
        await sleepUntil(this.quietAt)
        const answer = await this.line.sendAndListen(TIMING, request, ANSWER_LENGTH, WIDTHS, peer)
        this.quietAt = ds.millis() + gapMs
        return answer
    }
}

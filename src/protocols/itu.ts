// MicroNode's ITU bus: up to 32 modules on one wire, each clocking out its own answer.
import * as ds from "@devicescript/core"
import { Step } from "../backends/exchange-list"
import { Answer, PulseLine, PulseTiming, PulseWidths } from "../backends/lines"
import { BAD_REQUEST, Fault, NO_ANSWER, READ_ONLY, UNCONFIRMED } from "../faults"
import { sleepUntil } from "../time"
import { ListBus, StepBus } from "./bus"
import { ANSWER_LENGTH, ituData, ituRequest, LAYOUT_AT, unframe } from "./itu-frames"
import { Tally } from "./tally"

const READ = 0x00
/** The MD9901's. Every higher command is a write. */
const READ_OFFSET = 0x01
const ADDRESSES = 32
const TRIES = 3
/** An answer does not say whose it is, so late ones get this long to pass before the next module. */
export const LATE_MS = 106
const NONE = -1

const START_US = 300
/** The MD9901's. A start sets off modules that the site does not list, too. */
export const LONGEST_CONVERSION_MS = 1005

// The manual's 5 ms and its 10 ms, from the last edge, which may be most of a slot early.
const AFTER_READ_US = 5200
const AFTER_WRITE_US = 10200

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

/** In a list, an exchange is one read, and its number is the type that has to answer. */
export class ItuBus implements ListBus<number>, StepBus {
    readonly resetUs = START_US
    readonly tally = new Tally()
    /** The module last read, if it left a request unanswered, and when that one's time is up. */
    private missed = NONE
    private clearAt?: number
    /** The request that the line was last given to prefetch. */
    private next?: Buffer
    /** How many the last read took. */
    tries = 0
    startedAt?: number
    isScheduled?: boolean
    /** As `ituData` takes it. */
    unsummed?: number
    /** Each address's layout of pulses. Made when a module first has other than the plain 32. */
    private layouts?: Buffer

    constructor(readonly line: PulseLine) {}

    async startConversion(): Promise<Fault | undefined> {
        this.line.restUs = AFTER_READ_US
        const answer = await this.line.resetAndExchange(TIMING, START_US, Buffer.alloc(0), 0)
        this.startedAt = ds.millis()
        this.tally.count(answer)
        return typeof answer === "string" ? answer : undefined
    }

    /** `nextAddress` will be read straight afterwards, if that is known. */
    async read(address: number, type: number, nextAddress?: number): Promise<number | Fault> {
        return await this.perform(address, type, nextAddress)
    }

    async perform(address: number, type: number, nextAddress?: number): Promise<number | Fault> {
        const { line, tally } = this
        if (this.missed !== NONE && this.missed !== address) {
            this.missed = NONE
            await sleepUntil(this.clearAt as number)
        }
        const request = this.next?.[0] === address ? this.next : ituRequest(address, READ)
        let next: Buffer | undefined
        // On a noisy bus, what is read next depends on this answer.
        if (nextAddress !== undefined && !tally.toConfirm && this.missed === NONE)
            next = this.next = nextAddress === address ? request : ituRequest(nextAddress, READ)
        line.restUs = AFTER_READ_US
        let newLayout = NONE
        for (let tries = 1; ; tries++) {
            let answer = await line.sendAndListen(
                TIMING,
                request,
                ANSWER_LENGTH,
                WIDTHS,
                address,
                next,
                nextAddress,
            )
            next = undefined
            if (typeof answer !== "string" && answer.length > ANSWER_LENGTH)
                answer = unframe(answer, this.unsummed)
            let data = typeof answer === "string" ? answer : ituData(answer, type, this.unsummed)
            // Each layout is another chance for damage to pass the sum, so a module has only one,
            // and it takes two good answers to change it.
            const layout = (answer[LAYOUT_AT] as number | undefined) ?? 0
            if (typeof data === "number" && layout !== (this.layouts?.[address] ?? 0)) {
                this.layouts = this.layouts ?? Buffer.alloc(ADDRESSES)
                if (layout === newLayout) this.layouts[address] = layout
                else data = UNCONFIRMED
                newLayout = layout
            }
            tally.count(data)
            if (data === NO_ANSWER) this.missed = address
            if (this.missed !== NONE) this.clearAt = ds.millis() + LATE_MS
            this.tries = tries
            if (typeof data === "number" || tries === TRIES) return data
        }
    }

    stepOf(address: number): Step {
        const request = ituRequest(address, READ)
        return { request, answerLength: ANSWER_LENGTH, restUs: AFTER_READ_US }
    }

    isSteady(): boolean {
        return this.missed === NONE && !this.tally.toConfirm
    }

    passOver(address: number, type: number, answer: Answer): boolean {
        if (typeof answer !== "string" && answer.length > ANSWER_LENGTH)
            answer = unframe(answer, this.unsummed)
        const data = typeof answer === "string" ? answer : ituData(answer, type, this.unsummed)
        this.tally.count(data)
        if (data === NO_ANSWER) {
            this.missed = address
            this.clearAt = ds.millis() + LATE_MS
        }
        return typeof data === "number"
    }

    /** The manual does not say that a write is answered: there is room for it, and no need. */
    async write(address: number, command: number): Promise<void> {
        const request = ituRequest(address, command)
        this.line.restUs = AFTER_WRITE_US
        // As a peer of its own, so that its silence does not undo the window fitted to reads.
        await this.line.sendAndListen(TIMING, request, ANSWER_LENGTH, WIDTHS, ADDRESSES + address)
        this.tally.count(undefined)
    }

    /** Tries once, and takes an answer of any type. A module may be deaf while it converts. */
    async carry(bytes: Buffer, mayWrite: boolean): Promise<Answer> {
        const address = bytes[0]
        if (bytes.length !== 2 || address >= ADDRESSES) return BAD_REQUEST
        if (bytes[1] > READ_OFFSET && !mayWrite) return READ_ONLY
        // The self-test's pulse was a start too.
        this.startedAt = this.startedAt ?? ds.millis()
        await sleepUntil(Math.max(this.clearAt ?? 0, this.startedAt + LONGEST_CONVERSION_MS))
        const line = this.line
        const request = ituRequest(address, bytes[1])
        line.restUs = AFTER_WRITE_US
        const peer = ADDRESSES + address
        let answer = await line.sendAndListen(TIMING, request, ANSWER_LENGTH, WIDTHS, peer)
        if (typeof answer !== "string" && answer.length > ANSWER_LENGTH)
            answer = unframe(answer, this.unsummed)
        const data = typeof answer === "string" ? answer : ituData(answer, answer[0], this.unsummed)
        if (typeof data === "number") return answer.slice(0, ANSWER_LENGTH)
        this.missed = ADDRESSES
        this.clearAt = ds.millis() + LATE_MS
        return data
    }
}

// ZDAUTO's M5S one-wire protocol. It is not Dallas 1-Wire, and a line carries one module.
import * as ds from "@devicescript/core"
import { Step } from "../backends/exchange-list"
import { Answer, PulseLine, PulseTiming, ReadSlots } from "../backends/lines"
import { HAS_LISTS } from "../build-flags"
import { BAD_CHECK, BAD_REQUEST, Fault, NO_PRESENCE, READ_ONLY } from "../faults"
import { ListBus, StepBus } from "./bus"
import { crc8, Crc8Check, Crc8Form } from "./crc8"
import { Tally } from "./tally"

export const START = 0x3f
export const STOP = 0x3e
export const ENTER_FAST_READ = 0x3d
export const LEAVE_FAST_READ = 0x3c

export const VALUE_REGISTER = 0x3f
export const VERSION_REGISTER = 0x01

const READ = 0x40
const WRITE = 0x80
const READ_VALUE = hex`7f`
/** In fast read, the value follows the reset unasked. */
const READ_FAST = hex``
const REGISTER = 0x3f
const TRIES = 10
/** The module follows its input at 200 Hz. */
const FIRST_CONVERSION_MS = 10

const RESET_US = 500
/** A module in fast read takes an ordinary reset as a request for its value. */
const LONG_RESET_US = 2020

// The presence pulse is over 80 µs after the reset at the latest, and the vendor waits 70 more.
// Each slot ends with the 20 µs that the manual's figures put between two.
const TIMING: PulseTiming = {
    zeroLow: 60,
    zeroSlot: 136,
    oneLow: 20,
    oneSlot: 104,
    byteGap: 0,
    presence: 158,
}

// A 0 may start 20 µs after the release and last 90 µs, or be over 40 µs after the slot's start.
const READ_SLOTS: ReadSlots = { low: 13, sampleAt: 37, slot: 148 }

/** In a list, an exchange is the byte that starts it: a command, or the read of the value. */
export class M5sBus implements ListBus<number>, StepBus {
    readonly resetUs = RESET_US
    readonly tally = new Tally()
    /** Whether the last command put the module into fast read. */
    isFast?: boolean
    readonly crc: Crc8Check

    constructor(
        readonly line: PulseLine,
        crc?: Crc8Form,
    ) {
        this.crc = new Crc8Check(crc)
    }

    /** A command gives its own code. */
    async perform(
        address: number,
        code: number,
        nextAddress?: number,
        next?: number,
    ): Promise<number | Fault> {
        if (code & READ) {
            const value = await this.readRegister(VALUE_REGISTER, next === code)
            return typeof value === "number" && this.tally.toConfirm
                ? await this.confirm(value)
                : value
        }
        const fault = await this.command(code)
        // One flipped bit turns START into the command for fast read, in which no other is heard.
        if (code === START && fault === BAD_CHECK) await this.command(LEAVE_FAST_READ)
        if (HAS_LISTS) {
            // The list has had that rest.
            if (this.line.replay) return fault ?? code
        }
        if (code === START && !fault) await ds.sleep(FIRST_CONVERSION_MS)
        return fault ?? code
    }

    stepOf(address: number, code: number): Step {
        const resetUs = RESET_US
        if (code & READ)
            return { request: this.isFast ? READ_FAST : READ_VALUE, answerLength: 3, resetUs }
        const restUs = code === START ? 1000 * FIRST_CONVERSION_MS : 0
        return { request: Buffer.from([code]), answerLength: 1, resetUs, restUs }
    }

    isSteady(): boolean {
        return !this.tally.toConfirm
    }

    passOver(address: number, code: number, answer: Answer): boolean {
        let outcome: number | Fault
        if (typeof answer === "string") outcome = answer
        else if (code & READ) outcome = this.checkedValue(answer, VALUE_REGISTER)
        else outcome = answer[0] === code ? code : BAD_CHECK
        if (outcome === NO_PRESENCE) this.crc.noteSilence()
        this.tally.count(outcome)
        return typeof outcome === "number"
    }

    /** A value that comes twice, or else the middle one of three. */
    private async confirm(first: number): Promise<number | Fault> {
        const second = await this.readRegister(VALUE_REGISTER)
        if (typeof second === "string" || second === first) return second
        const third = await this.readRegister(VALUE_REGISTER)
        if (typeof third === "string") return third
        return Math.max(Math.min(first, second), Math.min(Math.max(first, second), third))
    }

    async command(code: number): Promise<Fault | undefined> {
        if (this.isFast) {
            this.isFast = false
            await this.command(LEAVE_FAST_READ)
        }
        const resetUs = code === LEAVE_FAST_READ ? LONG_RESET_US : RESET_US
        const fault = await this.sendUntilEchoed(resetUs, Buffer.from([code]), code)
        if (!fault && code === ENTER_FAST_READ) this.isFast = true
        // The vendor's way out of a fast read that will not end is to restart the module.
        return fault && code === LEAVE_FAST_READ ? await this.command(START) : fault
    }

    /** `isRepeated` says that the value will be read again straight afterwards. */
    async readRegister(register: number, isRepeated?: boolean): Promise<number | Fault> {
        const line = this.line
        let request = this.isFast ? READ_FAST : READ_VALUE
        if (register !== VALUE_REGISTER) {
            if (this.isFast) await this.command(LEAVE_FAST_READ)
            request = Buffer.from([READ | register])
        }
        for (let tries = 1; ; tries++) {
            const next = isRepeated && tries === 1 ? request : undefined
            const answer = await line.resetAndExchange(
                TIMING,
                RESET_US,
                request,
                3,
                READ_SLOTS,
                next,
            )
            if (answer === NO_PRESENCE) this.crc.noteSilence()
            const value = typeof answer === "string" ? answer : this.checkedValue(answer, register)
            this.tally.count(value)
            if (typeof value === "number" || tries === TRIES) return value
        }
    }

    async writeRegister(register: number, value: number): Promise<Fault | undefined> {
        // A write has to carry the right form, and only reads can reveal it.
        if (!this.crc.form || this.isFast) await this.readRegister(VERSION_REGISTER)
        if (!this.crc.form) return "the module's CRC form is not known: set crc on the bus"
        const check = crc8(this.crc.form, Buffer.from([value >> 8, value, register]), 3)
        const request = Buffer.from([WRITE | register, value >> 8, value, check])
        return await this.sendUntilEchoed(RESET_US, request, check)
    }

    /** A read is answered with high, low, and the CRC form: 1 Dallas, 2 MSB first, 0 not known. */
    async carry(request: Buffer, mayWrite: boolean): Promise<Answer> {
        const register = request[0] & REGISTER
        const kind = request[0] - register
        if (kind > WRITE || request.length !== (kind === WRITE ? 3 : 1)) return BAD_REQUEST
        if (kind === READ) {
            const value = await this.readRegister(register)
            if (typeof value === "string") return value
            const form = this.crc.form
            return Buffer.from([value >> 8, value, form === "msb" ? 2 : form ? 1 : 0])
        }
        if (!mayWrite) return READ_ONLY
        const fault = kind
            ? await this.writeRegister(register, (request[1] << 8) | request[2])
            : await this.command(register)
        return fault ?? request
    }

    /** The CRC covers high, low, and then the register's number, which is not sent back. */
    private checkedValue(answer: Buffer, register: number): number | Fault {
        // No value starts with the idle line's ones, and one such answer in 256 passes the check.
        if (answer[0] === 0xff && register === VALUE_REGISTER) return BAD_CHECK
        const check = answer[2]
        answer[2] = register
        const fault = this.crc.verify(answer, 3, check)
        answer[2] = check
        return fault ?? (answer[0] << 8) | answer[1]
    }

    async sendUntilEchoed(
        resetUs: number,
        request: Buffer,
        echo: number,
    ): Promise<Fault | undefined> {
        for (let tries = 1; ; tries++) {
            const answer = await this.line.resetAndExchange(TIMING, resetUs, request, 1, READ_SLOTS)
            if (answer === NO_PRESENCE) this.crc.noteSilence()
            let fault: Fault | undefined
            if (typeof answer === "string") fault = answer
            else if (answer[0] !== echo) fault = BAD_CHECK
            this.tally.count(fault)
            if (!fault || tries === TRIES) return fault
        }
    }
}

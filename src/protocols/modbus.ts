// Modbus RTU, as a master. The line keeps the silence between frames.
import * as ds from "@devicescript/core"
import { Step } from "../backends/exchange-list"
import { Answer, SerialLine } from "../backends/lines"
import { HAS_PREFETCH } from "../build-flags"
import { BAD_REQUEST, Fault, NO_ANSWER, READ_ONLY, UNCONFIRMED } from "../faults"
import { ListBus, StepBus } from "./bus"
import { answerLength, copyEnd, DATA_AT, EXCEPTION_FLAG, exceptionFault } from "./modbus-frames"
import {
    findModbusAnswer,
    HEAD_LENGTH,
    READ_OVERHEAD,
    requestHead,
    withCrc,
    wordAt,
} from "./modbus-frames"
import {
    READ_COILS,
    READ_DISCRETE_INPUTS,
    READ_HOLDING_REGISTERS,
    READ_INPUT_REGISTERS,
} from "./modbus-frames"
import { COIL_ON, WRITE_COIL, WRITE_COILS, WRITE_REGISTER, WRITE_REGISTERS } from "./modbus-frames"
import { Tally } from "./tally"

const TRIES = 3

// A device's state. While an answer is outstanding, MISSES is one more than the marker's tries.
const MISSES = 0x07
const LONG_MARKER = 0x08
/** It has answered a marker since its last failed poll. */
const MARKED = 0x10
/** Until it is read again, each marker that it answers ends the poll. */
const PACED = 0x20

/** Makes every fifth marker a real read. An odd number, so that it is not always a retry. */
const MISSES_AFTER_REAL_MARKER = 3
const DRAIN_MS = 3000

/** Where the S3100 takes a broadcast. The specification has it at 0. */
const S3100_BROADCAST = 255
/** The specification gives devices up to 200 ms to carry out a broadcast. */
const TURNAROUND_MS = 210

// The answers to the two markers, at the most: one register, and two.
const SHORT_MARKER = 7
const LONGEST_MARKER = 9
/** A commissioning answer has to fit a small hole in the heap, in hex. */
const LONGEST_CARRIED = 69

/** A front end takes requests of up to 64 bytes. */
const MOST_WRITTEN_BYTES = 48

/**
 * In a list, an exchange is a read, in four bytes: the function, the first address with its high
 * byte first, and the count. Its answer is the whole frame.
 */
export class ModbusBus implements ListBus<Buffer>, StepBus {
    readonly tally = new Tally()
    /** By address. Grows as needed. */
    private states = Buffer.alloc(1)
    /** Whether the last read heard its own request late, as some adapters give it. */
    private hasEchoed = false
    /** The last request that was made from a list. A line knows a prefetched read by its Buffer. */
    private listed?: Buffer
    private listedExchange?: number

    constructor(readonly line: SerialLine) {}

    async perform(
        address: number,
        exchange: number,
        nextAddress?: number,
        next?: number,
    ): Promise<Answer> {
        const request = this.requestFor(address, exchange)
        // A prefetch that is dropped is a request too many, and another device may need its rest.
        const isSameDevice = HAS_PREFETCH ? next && nextAddress === address : false
        return await this.transact(
            request,
            isSameDevice ? this.requestFor(address, next as number) : undefined,
        )
    }

    private requestFor(address: number, exchange: number): Buffer {
        if (exchange !== this.listedExchange || address !== (this.listed as Buffer)[0]) {
            const first = (exchange & 0xff00) | ((exchange >> 16) & 0xff)
            this.listed = withCrc(requestHead(address, exchange, first, exchange >>> 24))
            this.listedExchange = exchange
        }
        return this.listed as Buffer
    }

    stepOf(address: number, exchange: number): Step {
        const request = this.requestFor(address, exchange)
        return { request, answerLength: answerLength(request) }
    }

    isSteady(address: number): boolean {
        return !(this.states[address] & (MISSES | PACED))
    }

    passOver(address: number, exchange: number, heard: Answer): boolean {
        const request = this.requestFor(address, exchange)
        const length = answerLength(request)
        const answer = typeof heard === "string" ? heard : findModbusAnswer(heard, request, length)
        this.tally.count(answer)
        if (typeof answer !== "string") return true
        // As after any miss, the answer may still come.
        if (!(this.states[address] & MISSES))
            this.states[address] |=
                length > READ_OVERHEAD + (request[1] < READ_HOLDING_REGISTERS ? 1 : 2) ? 1 : 2
        return false
    }

    /** Reads up to 100 holding registers. */
    async readRegisters(
        address: number,
        first: number,
        count: number,
        code = READ_HOLDING_REGISTERS,
    ): Promise<number[] | Fault> {
        const answer = await this.transact(withCrc(requestHead(address, code, first, count)))
        if (typeof answer === "string") return answer
        const values: number[] = []
        // From the end, so that the array is allocated once.
        for (let i = count - 1; i >= 0; i--) values[i] = wordAt(answer, DATA_AT + 2 * i)
        return values
    }

    /** Reads up to 100 input registers, with function 04. */
    async readInputRegisters(
        address: number,
        first: number,
        count: number,
    ): Promise<number[] | Fault> {
        return await this.readRegisters(address, first, count, READ_INPUT_REGISTERS)
    }

    /** Reads up to 100 coils, with function 01. */
    async readCoils(
        address: number,
        first: number,
        count: number,
        code = READ_COILS,
    ): Promise<boolean[] | Fault> {
        const answer = await this.transact(withCrc(requestHead(address, code, first, count)))
        if (typeof answer === "string") return answer
        const states: boolean[] = []
        for (let i = count - 1; i >= 0; i--)
            states[i] = !!((answer[DATA_AT + (i >> 3)] >> (i & 7)) & 1)
        return states
    }

    /** Reads up to 100 discrete inputs, with function 02. */
    async readDiscreteInputs(
        address: number,
        first: number,
        count: number,
    ): Promise<boolean[] | Fault> {
        return await this.readCoils(address, first, count, READ_DISCRETE_INPUTS)
    }

    async writeCoil(address: number, coil: number, on: boolean): Promise<Fault | undefined> {
        return await this.write(requestHead(address, WRITE_COIL, coil, on ? COIL_ON : 0))
    }

    async writeRegister(
        address: number,
        register: number,
        value: number,
    ): Promise<Fault | undefined> {
        return await this.write(requestHead(address, WRITE_REGISTER, register, value))
    }

    /** Writes up to 384 coils, with function 15. */
    async writeCoils(
        address: number,
        first: number,
        states: boolean[],
    ): Promise<Fault | undefined> {
        const data = Buffer.alloc((states.length + 7) >> 3)
        for (let i = 0; i < states.length; i++) if (states[i]) data[i >> 3] |= 1 << (i & 7)
        return await this.writeMany(requestHead(address, WRITE_COILS, first, states.length), data)
    }

    /** Writes up to 24 registers, with function 16. */
    async writeRegisters(
        address: number,
        first: number,
        values: number[],
    ): Promise<Fault | undefined> {
        const bytes: number[] = []
        for (const value of values) bytes.push(value >> 8, value)
        return await this.writeMany(
            requestHead(address, WRITE_REGISTERS, first, values.length),
            Buffer.from(bytes),
        )
    }

    async writeMany(head: Buffer, data: Buffer, hasJustRead?: boolean): Promise<Fault | undefined> {
        if (!data.length || data.length > MOST_WRITTEN_BYTES) return BAD_REQUEST
        return await this.write(head.concat(Buffer.from([data.length])).concat(data), hasJustRead)
    }

    /** `bytes` lack their CRC. To address 0 or 255 it is a broadcast: sent once, and never confirmed. */
    async write(bytes: Buffer, hasJustRead?: boolean): Promise<Fault | undefined> {
        const request = withCrc(bytes)
        const address = request[0]
        const code = request[1]
        if (address === 0 || address === S3100_BROADCAST) {
            // Some devices answer all the same, so the line listens until they have finished.
            const heard = await this.line.exchange(request, HEAD_LENGTH + 2, address)
            const fault = typeof heard === "string" && heard !== NO_ANSWER ? heard : undefined
            this.tally.count(fault)
            await ds.sleep(TURNAROUND_MS)
            return fault
        }
        // A write's answer is a copy of it, and so is an adapter's late echo. Only a read shows
        // whether there is such an echo to pass over.
        const read = code & 1 ? READ_COILS : READ_HOLDING_REGISTERS
        if (!hasJustRead)
            await this.transact(withCrc(requestHead(address, read, wordAt(request, 2), 1)))
        const answer = await this.transact(request)
        return typeof answer === "string" ? answer : undefined
    }

    async carry(bytes: Buffer, mayWrite: boolean, baud?: number): Promise<Answer> {
        const line = this.line
        const address = bytes[0]
        const code = bytes[1]
        const length = answerLength(bytes)
        const isValid =
            code === WRITE_COILS || code === WRITE_REGISTERS
                ? bytes[HEAD_LENGTH] === bytes.length - HEAD_LENGTH - 1
                : code && code <= WRITE_REGISTER && bytes.length === HEAD_LENGTH
        if (!isValid || length === READ_OVERHEAD || length > LONGEST_CARRIED) return BAD_REQUEST
        if (code >= WRITE_COIL && !mayWrite) return READ_ONLY
        // An answer outstanding at the bus's own baud rate cannot arrive at another.
        const state = this.states[address] ?? 0
        if (baud) line.setBaud?.(baud)
        if (baud && state) this.states[address] = 0
        const answer =
            code < WRITE_COIL
                ? await this.transact(withCrc(bytes))
                : ((await this.write(bytes)) ?? bytes)
        if (baud) {
            line.setBaud?.()
            this.states[address] = state
        }
        return answer
    }

    pace(address: number, hasFailedBefore: number, needsRest: number): number {
        const state = this.states[address]
        // A first failure says nothing: its marker may have been answered long ago.
        if (hasFailedBefore) needsRest |= state & MARKED
        // A driver may fail without having asked anything.
        if (state !== undefined) this.states[address] = (state & ~MARKED) | (needsRest && PACED)
        return needsRest
    }

    private async transact(request: Buffer, next?: Buffer): Promise<Answer> {
        const address = request[0]
        // A slice past the end is padded with zeros.
        if (this.states[address] === undefined)
            this.states = this.states.slice(0, (address | 31) + 1)
        let silences = 0
        for (let tries = 1; ; tries++) {
            const isBehind = this.states[address] & MISSES && request[1] < WRITE_COIL
            const fault = isBehind ? await this.catchUp(request, tries) : undefined
            const answer =
                fault ?? (await this.ask(request, isBehind || tries > 1 ? undefined : next))
            // An exception is an answer, not noise: asking again would only get it again.
            if (typeof answer !== "string") {
                this.states[address] &= MARKED
                return answer[1] & EXCEPTION_FLAG ? exceptionFault(answer[2]) : answer
            }
            // The first silence may be too short a listening window, or a write to flash.
            if (answer === NO_ANSWER) silences++
            if (tries === TRIES || silences === 2 || answer === UNCONFIRMED) return answer
        }
    }

    /**
     * An answer does not say which read it is for, but a device answers in order. So after a miss
     * comes a marker: a read of one register or of two, whichever has no answer outstanding. If
     * that is answered at the first try, nothing is outstanding. If later, the other marker is free.
     * Of coils, a marker reads one byte or two.
     */
    private async catchUp(request: Buffer, tries: number): Promise<Fault | undefined> {
        const address = request[0]
        const code = request[1]
        for (;;) {
            const state = this.states[address]
            const marker = state & LONG_MARKER
            const misses = state & MISSES
            // A device may ignore such short reads, so now and then the real one is the marker.
            const isReal = misses === MISSES
            this.states[address] = isReal ? state - MISSES + MISSES_AFTER_REAL_MARKER : state + 1
            const count = !marker ? 1 : code < READ_HOLDING_REGISTERS ? 9 : 2
            const answer = await this.ask(
                isReal ? request : withCrc(requestHead(address, code, wordAt(request, 2), count)),
            )
            if (typeof answer === "string") return answer
            // An exception looks the same for every read. After one, the longer marker has its turn.
            const isRefused = answer[1] & EXCEPTION_FLAG
            const isDrained = isReal || (isRefused && marker)
            // That answer proves nothing, so those that may follow it get time to pass.
            if (isDrained) await ds.sleep(DRAIN_MS)
            const isInStep = isDrained || (misses === 1 && !isRefused)
            const paced = state & PACED
            this.states[address] = MARKED | paced | (isInStep ? 0 : (marker ^ LONG_MARKER) | 1)
            // A command cannot wait for the next poll. An answer to a retry may be the first
            // try's, and a device that is always so late has to go offline.
            if (paced && !this.line.urgent) return tries === 1 ? UNCONFIRMED : NO_ANSWER
            if (isInStep) return undefined
        }
    }

    private async ask(request: Buffer, next?: Buffer): Promise<Answer> {
        const address = request[0]
        const isRead = request[1] < WRITE_COIL
        const length = answerLength(request)
        let nextLength: number | undefined
        if (HAS_PREFETCH) {
            nextLength = next === request ? length : next && answerLength(next)
            // If such a read were dropped, its late answer could pass for a marker's. The longer marker
            // follows an answer to the shorter, which proves nothing only if this read is as short.
            if ((nextLength as number) <= (length > SHORT_MARKER ? SHORT_MARKER : LONGEST_MARKER))
                next = undefined
        }
        // Of 17 to 24 coils, the answer is just as long as the echo, and so it is of most writes.
        const isLikeEcho = !isRead || length === request.length
        const echoLength = isLikeEcho && this.hasEchoed ? request.length : 0
        let answer = await this.line.exchange(
            request,
            length + echoLength,
            address,
            next,
            nextLength,
        )
        let hasCome = false
        if (typeof answer !== "string") {
            const mayHaveEcho = isRead ? isLikeEcho || answer.length !== length : echoLength
            const from = mayHaveEcho ? copyEnd(answer, request, request.length) : 0
            if (isRead) this.hasEchoed = from > 0
            hasCome = answer.length === length && !from
            if (HAS_PREFETCH) {
                // A prefetched read is dropped if this one fails, and its answer may be outstanding.
                if (next && next !== request) hasCome = false
            }
            answer = findModbusAnswer(answer, request, length, from)
        }
        this.tally.count(answer)
        if (typeof answer === "string" && isRead && !hasCome && !(this.states[address] & MISSES)) {
            // A read of one register, or of one byte of coils, is a short marker that has had its first try.
            this.states[address] |=
                length > READ_OVERHEAD + (request[1] < READ_HOLDING_REGISTERS ? 1 : 2) ? 1 : 2
        }
        return answer
    }
}

// Modbus RTU, as a master. The line keeps the silence between frames.
import { Answer, SerialLine } from "../backends/lines"
import { BAD_ANSWER, BAD_CHECK, Fault, NO_ANSWER } from "../faults"
import { Bus } from "./bus"
import { crc16 } from "./crc16"
import { Tally } from "./tally"

const READ_HOLDING_REGISTERS = 0x03
const WRITE_REGISTER = 0x06
const EXCEPTION_FLAG = 0x80

const REQUEST_LENGTH = 8
const EXCEPTION_LENGTH = 5
const TRIES = 3

export function modbusRequest(
    address: number,
    code: number,
    first: number,
    second: number,
): Buffer {
    const frame = Buffer.from([address, code, first >> 8, first, second >> 8, second, 0, 0])
    frame.setAt(6, "u16", crc16(frame, 0, 6))
    return frame
}

/** Finds the answer to `request`, or an exception, among whatever else was heard. */
export function findModbusAnswer(heard: Buffer, request: Buffer, length: number): Answer {
    const address = request[0]
    const code = request[1]
    let fault = BAD_ANSWER
    // Frames with the right header are few; the cap keeps a hostile capture cheap.
    let candidates = 4
    for (let at = heard.indexOf(address); at >= 0; at = heard.indexOf(address, at + 1)) {
        const refused = heard[at + 1] === (code | EXCEPTION_FLAG)
        const end = at + (refused ? EXCEPTION_LENGTH : length)
        if (end > heard.length || (!refused && heard[at + 1] !== code)) continue
        // A frame followed by its own CRC has a CRC of zero.
        if (crc16(heard, at, end) === 0) {
            const frame = heard.slice(at, end)
            if (refused) return frame
            const fits =
                code === WRITE_REGISTER
                    ? frame.toString("hex") === request.toString("hex")
                    : frame[2] === length - 5
            return fits ? frame : BAD_ANSWER
        }
        fault = BAD_CHECK
        if (--candidates === 0) break
    }
    return fault
}

function exceptionFault(code: number): Fault {
    const names = [
        "illegal function",
        "illegal data address",
        "illegal data value",
        "device failure",
    ]
    return `Modbus exception ${code}: ${code === 6 ? "device busy" : (names[code - 1] ?? "refused")}`
}

/** Whether the device answered, and refused. */
export function isException(fault: Fault): boolean {
    return fault.startsWith("Modbus exception")
}

export class ModbusBus implements Bus {
    readonly tally = new Tally()

    constructor(readonly line: SerialLine) {}

    /** Reads up to 100 holding registers. */
    async readRegisters(address: number, first: number, count: number): Promise<number[] | Fault> {
        const request = modbusRequest(address, READ_HOLDING_REGISTERS, first, count)
        const answer = await this.transact(request, 5 + 2 * count)
        if (typeof answer === "string") return answer
        const values: number[] = []
        for (let i = 0; i < count; i++) values[i] = (answer[3 + 2 * i] << 8) | answer[4 + 2 * i]
        return values
    }

    async writeRegister(
        address: number,
        register: number,
        value: number,
    ): Promise<Fault | undefined> {
        const request = modbusRequest(address, WRITE_REGISTER, register, value)
        const answer = await this.transact(request, REQUEST_LENGTH)
        return typeof answer === "string" ? answer : undefined
    }

    private async transact(request: Buffer, answerLength: number): Promise<Answer> {
        for (let tries = 1; ; tries++) {
            const heard = await this.line.exchange(request, answerLength, request[0])
            const answer =
                typeof heard === "string" ? heard : findModbusAnswer(heard, request, answerLength)
            this.tally.count(answer)
            // An exception is an answer, not noise: asking again would only get it again.
            if (typeof answer !== "string") {
                return answer[1] & EXCEPTION_FLAG ? exceptionFault(answer[2]) : answer
            }
            // The first silence may be a window that was fitted too tightly. A second is not.
            if (tries === TRIES || (tries > 1 && answer === NO_ANSWER)) return answer
        }
    }
}

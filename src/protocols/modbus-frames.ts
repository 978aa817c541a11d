// Modbus RTU frames: making a request, and finding its answer.
import { Answer } from "../backends/lines"
import { BAD_ANSWER, BAD_CHECK, Fault, malformed, NO_ANSWER, TWO_ANSWERS } from "../faults"
import { crc16 } from "./crc16"

export const READ_HOLDING_REGISTERS = 0x03
export const READ_INPUT_REGISTERS = 0x04
export const WRITE_REGISTER = 0x06
export const EXCEPTION_FLAG = 0x80

export const REQUEST_LENGTH = 8
const EXCEPTION_LENGTH = 5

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

/** Where the first copy of `request` ends in what was heard, or 0. */
export function echoEnd(heard: Buffer, request: Buffer): number {
    for (let at = heard.indexOf(request[0]); at >= 0; at = heard.indexOf(request[0], at + 1)) {
        let same = 1
        while (same < REQUEST_LENGTH && heard[at + same] === request[same]) same++
        if (same === REQUEST_LENGTH) return at + same
    }
    return 0
}

/** Finds the answer to `request`, or an exception, among whatever else was heard after `from`. */
export function findModbusAnswer(heard: Buffer, request: Buffer, length: number, from = 0): Answer {
    if (from === heard.length) return NO_ANSWER
    const address = request[0]
    const code = request[1]
    // Frames with the right header are few; the cap keeps a hostile capture cheap.
    let candidates = 0
    for (let at = heard.indexOf(address, from); at >= 0; at = heard.indexOf(address, at + 1)) {
        const refused = heard[at + 1] === (code | EXCEPTION_FLAG)
        const end = at + (refused ? EXCEPTION_LENGTH : length)
        if (end > heard.length || (!refused && heard[at + 1] !== code)) continue
        // A frame followed by its own CRC has a CRC of zero.
        if (crc16(heard, at, end) === 0) {
            if (heard[end] === address && heard[end + 1] === code) return TWO_ANSWERS
            const frame = end - at === heard.length ? heard : heard.slice(at, end)
            if (refused) return frame
            const fits = code === WRITE_REGISTER ? echoEnd(frame, request) : frame[2] === length - 5
            return fits ? frame : BAD_ANSWER
        }
        if (++candidates === 4) break
    }
    return candidates ? BAD_CHECK : malformed(heard)
}

export function exceptionFault(code: number): Fault {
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

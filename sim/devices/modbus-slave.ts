import type { Character } from "../uart.js"
import { withModbusCrc } from "./checks.js"
import { SerialDevice } from "./serial-device.js"

const ILLEGAL_FUNCTION = 1
export const ILLEGAL_ADDRESS = 2
export const ILLEGAL_VALUE = 3

/** Modbus RTU framing, and functions 03 and 06, and 04 for a model that has input registers. */
export abstract class ModbusSlave extends SerialDevice {
    private frame: Character[] = []

    /** Undefined if there is no such register. */
    protected abstract readRegister(register: number, at: number): number | undefined

    /** Undefined if there is no such register. Without this, function 04 is illegal. */
    protected readInputRegister?(register: number, at: number): number | undefined

    /** Returns an exception code if the write is refused. */
    protected abstract writeRegister(register: number, value: number): number | undefined

    protected hear(character: Character): void {
        this.frame.push(character)
    }

    override advance(to: number): void {
        super.advance(to)
        const last = this.frame.at(-1)
        const silence = Math.max(35 * this.bitUs, 1750)
        if (!last || this.receiver.isBusy || to < last.end + silence) return
        const frame = this.frame
        this.frame = []
        if (frame[0].byte !== this.address) return
        const hasGap = frame.some((c, i) => i > 0 && c.start - frame[i - 1].end > 15 * this.bitUs)
        // Another device's bytes during the request, or just before it, become part of the frame.
        if (hasGap || this.wire.isPulled(frame[0].start - silence, last.end)) return
        const bytes = this.incoming(
            frame.map(character => character.byte ?? NaN),
            last.end,
        )
        if (bytes.length !== 8 || String(withModbusCrc(bytes.slice(0, 6))) !== String(bytes)) return
        // A write may change the address and the rate. Its answer still has the old ones.
        const { address, bitUs } = this
        const reply = [address, ...this.serve(bytes, last.end)]
        this.answer(last.end + silence, withModbusCrc(reply), bitUs)
    }

    private serve(request: number[], at: number): number[] {
        const code = request[1]
        const register = request[2] * 256 + request[3]
        const operand = request[4] * 256 + request[5]
        if (code === 6) {
            const exception = this.writeRegister(register, operand)
            return exception ? [code | 0x80, exception] : request.slice(1, 6)
        }
        if (code !== 3 && (code !== 4 || !this.readInputRegister))
            return [code | 0x80, ILLEGAL_FUNCTION]
        if (operand < 1 || operand > 125) return [code | 0x80, ILLEGAL_VALUE]
        const reply = [code, operand * 2]
        for (let i = 0; i < operand; i++) {
            const value =
                code === 3
                    ? this.readRegister(register + i, at)
                    : this.readInputRegister?.(register + i, at)
            if (value === undefined) return [code | 0x80, ILLEGAL_ADDRESS]
            reply.push((value >> 8) & 0xff, value & 0xff)
        }
        return reply
    }
}

// Shanghai Shijie S3100: eight analog inputs, each in a unit that is set in the device.
import * as ds from "@devicescript/core"
import { Fault, withLikelyCause } from "../faults"
import { ModbusBus } from "../protocols/modbus"
import { DATA_AT, isException, wordAt } from "../protocols/modbus-frames"
import { Channel, ChannelKind, onOff, Reading, Value } from "./device"
import { ListedDevice, Verdict } from "./listed-device"

// Each read is its function, its first register and its count. The counts differ, so that a late
// answer cannot pass for another's.
/** Serial number (0 to 3), firmware, address, model (7), hardware version and baud rate. */
const IDENTITY = hex`03 0000 0a`
/**
 * The mask of enabled channels and each one's unit, then the readings. As one read, they would
 * overflow a transfer at 1200 baud on some chips.
 */
const SETTINGS_AND_READINGS = hex`03 006c 09   03 0064 08`
const READINGS = hex`03 0064 08`

const CHANNELS = 8
const IDENTITY_REGISTERS = 10
const MODEL_AT = DATA_AT + 2 * 7

/**
 * Settings this fresh are not read again. They change when the device restarts, which takes
 * longer than this or else shows as a failed poll.
 */
const SETTINGS_LIFE_MS = 400

// What is kept of a device starts with each channel's unit code, or DISABLED.
const SERIAL_AT = 8
/** Zero at first and after a failed poll, when what answers next may be another device. */
const SETTINGS_EXPIRE_AT = 12
const EXPIRED = 1
const CHANGED_AT = 16
const STATE_BYTES = 17

const MAX_READING = 4095
const DISABLED = 0xff

// By the value of the unit register: raw, 0-5 V, 0-10 V, 4-20 mA, percent, ON/OFF, OFF/ON, °C, °F.
const DIVISORS = hex`01 64 64 64 01 01 01 0a 0a`
const FIRST_CONTACT = 5
const FIRST_TEMPERATURE = 7
const UNITS = 9

const KEYS = ["ch1", "ch2", "ch3", "ch4", "ch5", "ch6", "ch7", "ch8"]

export function s3100Value(register: number, unit: number): Value {
    if (unit >= FIRST_CONTACT) {
        if (unit < FIRST_TEMPERATURE) return onOff(register)
        if (unit >= UNITS) return null
        register = (register << 16) >> 16
        if (register < -MAX_READING) return null
    }
    return register > MAX_READING ? null : register / DIVISORS[unit]
}

/** 3100 in decimal, in hex and byte-swapped, and a register never set. Others name another model. */
function isOwnModel(code: number): boolean {
    return [3100, 0x3100, 0x1c0c, 0, 0xffff].indexOf(code) >= 0
}

function kindOf(unit: number): ChannelKind {
    if (unit === 1 || unit === 2) return "voltage"
    if (unit === 3) return "current"
    if (unit < FIRST_CONTACT || unit >= UNITS) return "number"
    return unit < FIRST_TEMPERATURE ? "input" : "temperature"
}

export class S3100 extends ListedDevice<ModbusBus, Buffer> {
    private readonly state = Buffer.alloc(STATE_BYTES)

    override model(): string {
        return "S3100"
    }

    override serial(): string | undefined {
        const number = this.state.getAt(SERIAL_AT, "i32")
        if (number === 0 || number === -1) return undefined
        return `${number >>> 0}`
    }

    /** As `takeChannelChange`, but it stays so. */
    peekChannelChange(): boolean {
        return this.state[CHANGED_AT] !== 0
    }

    override takeChannelChange(): boolean {
        const changed = this.state[CHANGED_AT] !== 0
        this.state[CHANGED_AT] = 0
        return changed
    }

    override forget(): void {
        this.state.setAt(SETTINGS_EXPIRE_AT, "u32", 0)
    }

    channels(): Channel[] {
        const units = this.state
        const symbols = [undefined, "V", "V", "mA", "%", undefined, undefined, "°C", "°F"]
        return KEYS.map((key, i) => ({
            key,
            kind: kindOf(units[i]),
            unit: symbols[units[i]],
            disabled: units[i] === DISABLED || undefined,
        }))
    }

    exchangeList(inMs: number): Buffer {
        const expireAt = this.state.getAt(SETTINGS_EXPIRE_AT, "u32")
        if (expireAt === 0) return IDENTITY
        if (ds.millis() + inMs < expireAt) return READINGS
        // The poll has to start with what was prefetched for it, or it would cost a timeout.
        this.state.setAt(SETTINGS_EXPIRE_AT, "u32", EXPIRED)
        return SETTINGS_AND_READINGS
    }

    override usualExchanges(): Buffer {
        return SETTINGS_AND_READINGS
    }

    override exchangePeriodMs(exchange: number): number {
        return exchange >> 24 === CHANNELS ? 0 : SETTINGS_LIFE_MS
    }

    take(answer: Buffer | Fault, reading: Reading, exchange: number): Verdict {
        const state = this.state
        const registers = exchange >> 24
        if (registers === IDENTITY_REGISTERS) return this.takeIdentity(answer)
        if (typeof answer === "string") {
            this.forget()
            return withLikelyCause(answer)
        }
        if (registers === CHANNELS) {
            for (let i = 0, at = DATA_AT; i < CHANNELS; i++, at += 2)
                reading[KEYS[i]] = s3100Value((answer[at] << 8) | answer[at + 1], state[i])
            return undefined
        }
        for (let i = 0; i < CHANNELS; i++) {
            const unit = Math.min(wordAt(answer, DATA_AT + 2 + 2 * i), DISABLED - 1)
            this.keep(i, answer[DATA_AT + 1] & (1 << i) ? unit : DISABLED)
        }
        state.setAt(SETTINGS_EXPIRE_AT, "u32", ds.millis() + SETTINGS_LIFE_MS)
        return undefined
    }

    private takeIdentity(answer: Buffer | Fault): Verdict {
        const isFault = typeof answer === "string"
        // A device that keeps its identity to itself may still give readings.
        if (isFault && !isException(answer)) return withLikelyCause(answer)
        const model = isFault ? 0 : wordAt(answer, MODEL_AT)
        if (!isOwnModel(model)) return `a device of model ${model} answers, not an S3100`
        for (let i = 0; i < 4; i++)
            this.keep(SERIAL_AT + i, isFault ? 0 : answer[DATA_AT + 1 + 2 * i])
        this.state.setAt(SETTINGS_EXPIRE_AT, "u32", EXPIRED)
        return SETTINGS_AND_READINGS
    }

    private keep(at: number, byte: number): void {
        if (this.state[at] !== byte) this.state[CHANGED_AT] = 1
        this.state[at] = byte
    }
}

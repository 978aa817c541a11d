// Shanghai Shijie S3100: eight analog inputs, each in a unit that is set in the device.
import * as ds from "@devicescript/core"
import { Fault, withLikelyCause } from "../faults"
import { ModbusBus } from "../protocols/modbus"
import { isException } from "../protocols/modbus-frames"
import { Channel, ChannelKind, Device, onOff, Reading, Value } from "./device"

const CHANNELS = 8
/** Serial number (0 to 3), firmware, address, model (7), hardware version and baud rate. */
const IDENTITY_REGISTERS = 10
const MODEL_REGISTER = 7
/** 3100 in decimal, in hex and byte-swapped, and a register never set. Others name another model. */
const MODEL_CODES = [3100, 0x3100, 0x1c0c, 0, 0xffff]
const READINGS_REGISTER = 100
/** The mask of enabled channels, followed by each channel's unit. */
const SETTINGS_REGISTER = 108

/**
 * Settings this fresh are not read again. They change when the device restarts, which takes
 * longer than this or else shows as a failed poll.
 */
const SETTINGS_LIFE_MS = 400

/** Longer than a poll: the next read is chosen this early, and a wrong choice costs a timeout. */
const AHEAD_MS = 60
const EXPIRED = 1

const MAX_READING = 4095
const DISABLED = 0xff

// By the value of the unit register: raw, 0-5 V, 0-10 V, 4-20 mA, percent, ON/OFF, OFF/ON, °C, °F.
// Tables, because nine objects would take three times the heap.
const KINDS: ChannelKind[] = [
    "number",
    "voltage",
    "voltage",
    "current",
    "number",
    "input",
    "input",
    "temperature",
    "temperature",
]
const SYMBOLS = [undefined, "V", "V", "mA", "%", undefined, undefined, "°C", "°F"]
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

export class S3100 extends Device<ModbusBus> {
    /** Each channel's unit code, or DISABLED. */
    private readonly units = Buffer.alloc(CHANNELS)
    hasChanged = false
    /** Zero at first and after a failed poll, when what answers next may be another device. */
    private settingsExpireAt = 0
    private serialNumber = 0

    override model(): string {
        return "S3100"
    }

    override serial(): string | undefined {
        const number = this.serialNumber
        if (number === 0 || number === -1) return undefined
        return `${number >>> 0}`
    }

    override takeChannelChange(): boolean {
        const changed = this.hasChanged
        this.hasChanged = false
        return changed
    }

    override forget(): void {
        this.settingsExpireAt = 0
    }

    channels(): Channel[] {
        const units = this.units
        return KEYS.map((key, i) => ({
            key,
            kind: KINDS[units[i]] ?? "number",
            unit: SYMBOLS[units[i]],
            disabled: units[i] === DISABLED || undefined,
        }))
    }

    async poll(): Promise<Reading | Fault> {
        let fault = this.settingsExpireAt === 0 ? await this.readIdentity() : undefined
        if (!fault && ds.millis() >= this.settingsExpireAt) fault = await this.readSettings()
        const { bus, address } = this
        if (!fault && bus.expect && bus.nextAddress === address) {
            if (ds.millis() + AHEAD_MS < this.settingsExpireAt) {
                bus.expect(address, READINGS_REGISTER, CHANNELS)
            } else {
                this.settingsExpireAt = EXPIRED
                bus.expect(address, SETTINGS_REGISTER, 1 + CHANNELS)
            }
        }
        const registers = fault ?? (await bus.readRegisters(address, READINGS_REGISTER, CHANNELS))
        if (typeof registers === "string") {
            this.settingsExpireAt = 0
            return withLikelyCause(registers)
        }
        const reading: Reading = {}
        const units = this.units
        for (let i = 0; i < CHANNELS; i++) reading[KEYS[i]] = s3100Value(registers[i], units[i])
        return reading
    }

    // The baud rate is read only to give this answer a length of its own.
    private async readIdentity(): Promise<Fault | undefined> {
        const identity = await this.bus.readRegisters(this.address, 0, IDENTITY_REGISTERS)
        let serialNumber = 0
        if (typeof identity === "string") {
            // A device that keeps its identity to itself may still give readings.
            if (!isException(identity)) return identity
        } else {
            const model = identity[MODEL_REGISTER]
            if (MODEL_CODES.indexOf(model) < 0)
                return `a device of model ${model} answers, not an S3100`
            for (let i = 0; i < 4; i++) serialNumber |= (identity[i] & 0xff) << (8 * i)
        }
        if (serialNumber !== this.serialNumber) this.hasChanged = true
        this.serialNumber = serialNumber
        return undefined
    }

    // A request of its own, because both together overflow one transfer at 1200 baud on some
    // chips. The answers differ in length, so a late one cannot pass for another.
    private async readSettings(): Promise<Fault | undefined> {
        if (this.bus.expect) this.bus.expect(this.address, READINGS_REGISTER, CHANNELS)
        const settings = await this.bus.readRegisters(this.address, SETTINGS_REGISTER, 1 + CHANNELS)
        if (typeof settings === "string") return settings
        for (let i = 0; i < CHANNELS; i++) {
            const unit = settings[0] & (1 << i) ? Math.min(settings[1 + i], DISABLED - 1) : DISABLED
            if (unit !== this.units[i]) this.hasChanged = true
            this.units[i] = unit
        }
        this.settingsExpireAt = ds.millis() + SETTINGS_LIFE_MS
        return undefined
    }
}

import { S3100_UNITS } from "../../site/s3100-units.js"
import { isWithin } from "./device.js"
import { ILLEGAL_ADDRESS, ILLEGAL_VALUE, ModbusSlave } from "./modbus-slave.js"

const READINGS = 100
const MASK = 108
const UNITS = 109
const FILTERS = 117
const CALIBRATION = 125
const LAST_CALIBRATION = 140

/** By unit code: counts in a register for one unit, and where an input drifts. None for contacts. */
const SCALES: ([counts: number, low: number, high: number] | undefined)[] = [
    [1, 1200, 2800],
    [100, 1, 4],
    [100, 2, 8],
    [100, 6, 18],
    [1, 30, 70],
    undefined,
    undefined,
    [10, 15, 25],
    [10, 59, 77],
]

export class S3100Model extends ModbusSlave {
    override answerDelayUs = 500
    /** Differs from one address to the next, as real ones do. */
    serialNumber = 0x3100 + this.address
    modelCode = 3100
    /** What was written over the settings that the site's `simulate` gives. */
    private readonly written = new Map<number, number>()

    protected readRegister(register: number, at: number): number | undefined {
        if (register < 10) return this.identity()[register]
        if (isWithin(register, READINGS, MASK - 1)) return this.reading(register - READINGS, at)
        return this.written.get(register) ?? this.setting(register)
    }

    protected writeRegister(register: number, value: number): number | undefined {
        if (!isWithin(register, READINGS, LAST_CALIBRATION)) return ILLEGAL_ADDRESS
        if (register === MASK && !isWithin(value, 1, 255)) return ILLEGAL_VALUE
        if (isWithin(register, UNITS, FILTERS - 1) && value > 8) return ILLEGAL_VALUE
        if (isWithin(register, FILTERS, CALIBRATION - 1) && value > 100) return ILLEGAL_VALUE
        if (value > 4095) return ILLEGAL_VALUE
        this.written.set(register, value)
        return undefined
    }

    /** Serial number, firmware, address, model, hardware version and baud rate. */
    private identity(): number[] {
        const serial = [0, 8, 16, 24].map(shift => (this.serialNumber >>> shift) & 0xff)
        return [...serial, 120, 0, this.address, this.modelCode, 1, this.baud / 100]
    }

    private setting(register: number): number | undefined {
        if (register === MASK) {
            let mask = 0
            for (let i = 0; i < 8; i++) if (this.inputs.fixed[key(i)] !== "disabled") mask |= 1 << i
            return mask
        }
        if (isWithin(register, UNITS, FILTERS - 1)) {
            const input = this.inputs.fixed[key(register - UNITS)]
            return typeof input === "object" ? S3100_UNITS.findIndex(u => u.name === input.unit) : 0
        }
        if (isWithin(register, FILTERS, CALIBRATION - 1)) return 10
        if (isWithin(register, CALIBRATION, LAST_CALIBRATION)) {
            return (register - CALIBRATION) % 2 ? 4095 : 0
        }
        return undefined
    }

    // A disabled channel goes on reading something, so that a master has to mind the mask.
    private reading(channel: number, at: number): number {
        const scale = SCALES[this.readRegister(UNITS + channel, at) ?? 0]
        if (!scale) return this.inputs.contact(key(channel), at) ? 1 : 0
        const [counts, low, high] = scale
        return Math.round((this.inputs.number(key(channel), at, low, high) ?? 0) * counts)
    }
}

function key(channel: number): string {
    return `ch${channel + 1}`
}

// MicroNode MD9901: temperature and humidity.
import { Fault } from "../faults"
import { ItuBus } from "../protocols/itu"
import { Channel, DeviceOptions, Reading } from "./device"
import { ItuModule } from "./itu-module"

const TYPE = 0x01
/** The manual asks for 850 to 1,000 ms. The rest is for the clock's tick. */
const CONVERSION_MS = 855

const TEMPERATURE_TAG = 0x2
const NEGATIVE = 0x800
const MAGNITUDE = 0x7ff
const MAX_HUMIDITY_CODE = 200

/** What a sensor of this resolution may read after losing power. It is believed of a hot one. */
const POWER_ON = 85
const HOT = 75

export class MD9901 extends ItuModule {
    private wasHot = false

    constructor(bus: ItuBus, options: DeviceOptions) {
        super(bus, options, TYPE, CONVERSION_MS)
    }

    channels(): Channel[] {
        return [
            { key: "temperature", kind: "temperature", unit: "°C" },
            { key: "humidity", kind: "humidity", unit: "%" },
        ]
    }

    async poll(): Promise<Reading | Fault> {
        const reading = await this.readChannels(2, MAGNITUDE)
        if (typeof reading === "string") return reading
        const degrees = reading["temperature"] as number | null
        if (degrees === POWER_ON && !this.wasHot) reading["temperature"] = null
        this.wasHot = (degrees ?? 0) >= HOT
        return reading
    }

    // A sensor fault is FF FF, which names no channel: the one that never shows up is null.
    decode(data: number, reading: Reading): void {
        if (data >> 12 === TEMPERATURE_TAG) {
            // Sign and magnitude, not two's complement.
            const degrees = (data & MAGNITUDE) / 16
            reading["temperature"] = data & NEGATIVE ? -degrees : degrees
        } else if (data <= MAX_HUMIDITY_CODE) {
            reading["humidity"] = data / 2
        }
    }
}

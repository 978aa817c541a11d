// MicroNode MD9901: temperature and humidity.
import { ItuBus } from "../protocols/itu"
import { Channel, DeviceOptions, Reading } from "./device"
import { ItuModule } from "./itu-module"

const TWO_READS = hex`01 000000   01 000000`
/** The manual's range. 850 ms is only typical, and a module that is read too soon gives zero. */
const SHORTEST_CONVERSION_MS = 850
const LONGEST_CONVERSION_MS = 1000
/** The gateway's clock counts whole ms, and may be a little fast. */
const MARGIN_MS = 5

const TEMPERATURE_TAG = 0x2
const NEGATIVE = 0x800
const MAGNITUDE = 0x7ff
const MAX_HUMIDITY_CODE = 200

/** What a sensor of this resolution may read after losing power. It is believed of a hot one. */
const POWER_ON = 85
const HOT = 75

/** A bit for each address. Undefined at first, which counts as none. */
type BusWithHeat = ItuBus & { wereHot: number }

export interface Md9901Options extends DeviceOptions {
    /** The wait for a conversion, from 850 to 1,000 ms. Default: 1,000. */
    conversionMs?: number
}

export class MD9901 extends ItuModule {
    // Only set if it has to be: an object with more than four fields takes more heap.
    private readonly waitMs?: number

    constructor(bus: ItuBus, options: Md9901Options) {
        const waitMs = options.conversionMs ?? LONGEST_CONVERSION_MS
        if (!(waitMs >= SHORTEST_CONVERSION_MS && waitMs <= LONGEST_CONVERSION_MS))
            throw new Error("an MD9901's conversionMs is from 850 to 1000")
        super(bus, options)
        if (options.conversionMs) this.waitMs = waitMs
    }

    override conversionMs(): number {
        return (this.waitMs ?? LONGEST_CONVERSION_MS) + MARGIN_MS
    }

    channels(): Channel[] {
        return [
            { key: "temperature", kind: "temperature", unit: "°C" },
            { key: "humidity", kind: "humidity", unit: "%" },
        ]
    }

    exchangeList(): Buffer {
        return TWO_READS
    }

    protected measuredBits(): number {
        return MAGNITUDE
    }

    protected override polled(reading?: Reading): void {
        if (!reading) return
        const degrees = reading["temperature"] as number | null
        const bus = this.bus as BusWithHeat
        const bit = 1 << this.address
        if (degrees === POWER_ON && !(bus.wereHot & bit)) reading["temperature"] = null
        bus.wereHot = (degrees ?? 0) >= HOT ? bus.wereHot | bit : bus.wereHot & ~bit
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

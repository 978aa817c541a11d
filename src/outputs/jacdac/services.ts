// Which standard Jacdac service a channel is, and its value in that service's unit.
import * as ds from "@devicescript/core"
import { Channel } from "../../devices/device"

/** Undefined for what no standard service describes, such as counts. */
export function specOf({ kind, writable, disabled }: Channel): ds.ServiceSpec | undefined {
    if (disabled || kind === "number") return undefined
    if (writable) return ds.Relay.spec
    if (kind === "temperature") return ds.Temperature.spec
    if (kind === "humidity") return ds.Humidity.spec
    if (kind === "voltage") return ds.DcVoltageMeasurement.spec
    if (kind === "current") return ds.DcCurrentMeasurement.spec
    return ds.Switch.spec
}

// How a value becomes what Jacdac wants: °C, V and A.
const AS_IT_IS = 0
const FAHRENHEIT = 1
const THOUSANDTHS = 2

export function conversionOf({ unit }: Channel): number {
    return unit === "°F" ? FAHRENHEIT : unit === "mA" || unit === "mV" ? THOUSANDTHS : AS_IT_IS
}

/** For any conversion but AS_IT_IS. */
export function convert(value: number, conversion: number): number {
    return conversion === FAHRENHEIT ? (value - 32) / 1.8 : value / 1000
}

// What a site can set for a channel, and the arithmetic that goes with it.
import { ChannelKind, OnOff, Value } from "../devices/device"

/** The straight line from what a device measures to what its sensor does. */
export interface Scale {
    /** The unit that the device has to report, or undefined for counts. */
    inputUnit?: string
    gain: number
    offset: number
    /** An input outside these is a fault, such as a broken loop. */
    min?: number
    max?: number
}

export interface ChannelSettings {
    key: string
    name?: string
    /** With a kind, these three replace the device's own. */
    kind?: ChannelKind
    unit?: string
    deviceClass?: string
    scale?: Scale
    /** The time constant of a first-order low-pass. */
    filterMs?: number
    /** Scaled and filtered values are rounded to one part in this many. Default: 1000. */
    resolution?: number
    high?: number
    low?: number
    hysteresis?: number
    deadband?: number
    heartbeatMs?: number
}

export function scaled(value: Value, { gain, offset, min, max }: Scale): number | null {
    if (typeof value !== "number") return null
    return value < (min ?? value) || value > (max ?? value) ? null : value * gain + offset
}

/** By the time that has passed, so that neither the interval nor a gap changes the filter. */
export function filtered(value: number, before: number, timeConstants: number): number {
    return value + (before - value) * Math.pow(Math.E, -timeConstants)
}

/** `excess` is how far the value is past the limit, towards the alarm. */
export function alarm(excess: number, hysteresis: number, wasOn: boolean): OnOff {
    return excess > 0 || (wasOn && excess + hysteresis > 0) ? "ON" : "OFF"
}

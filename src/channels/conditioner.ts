import * as ds from "@devicescript/core"
import { Reading, Value } from "../devices/device"
import { alarm, ChannelSettings, filtered, scaled } from "./settings"

/** A channel's settings, which also keep its state: a second object would take 84 bytes more. */
export interface Conditioning extends ChannelSettings {
    /** The device reports another unit than the scale is for. */
    isWrongUnit?: boolean
    smoothed?: number
    smoothedAt?: number
    wasHigh?: boolean
    wasLow?: boolean
    heartbeatAt?: number
}

/**
 * Scales, filters, checks the alarms and applies the deadband, in that order and in `reading`.
 * `last` is what was published. Returns whether a heartbeat is due.
 */
export function condition(channel: Conditioning, reading: Reading, last: Reading): boolean {
    const { key, high, low, deadband } = channel
    const now = ds.millis()
    const value = measure(channel, reading[key] ?? null, now)
    const isNumber = typeof value === "number"
    reading[key] = value

    // A faulty channel's alarm is unknown, not off. It takes up where it was.
    const hysteresis = channel.hysteresis ?? 0
    let isAlarmNews = false
    if (high !== undefined) {
        const state = isNumber ? alarm(value - high, hysteresis, !!channel.wasHigh) : null
        if (state) channel.wasHigh = state === "ON"
        isAlarmNews = state !== last[`${key}_high`]
        reading[`${key}_high`] = state
    }
    if (low !== undefined) {
        const state = isNumber ? alarm(low - value, hysteresis, !!channel.wasLow) : null
        if (state) channel.wasLow = state === "ON"
        isAlarmNews = isAlarmNews || state !== last[`${key}_low`]
        reading[`${key}_low`] = state
    }
    if (deadband === undefined) return false

    const held = last[key]
    const isSteady =
        isNumber && typeof held === "number" ? Math.abs(value - held) <= deadband : value === held
    const isDue = now >= (channel.heartbeatAt ?? 0)
    if (isSteady && !isDue && !isAlarmNews) reading[key] = held
    else channel.heartbeatAt = now + (channel.heartbeatMs ?? Infinity)
    return isDue
}

function measure(channel: Conditioning, input: Value, now: number): Value {
    const { scale, filterMs, smoothed } = channel
    if (!scale && !filterMs) return input
    let value = channel.isWrongUnit ? null : scale ? scaled(input, scale) : input
    channel.smoothed = undefined
    if (typeof value !== "number") return value
    if (filterMs) {
        const elapsed = now - (channel.smoothedAt ?? 0)
        if (smoothed !== undefined) value = filtered(value, smoothed, elapsed / filterMs)
        channel.smoothed = value
        channel.smoothedAt = now
    }
    const resolution = channel.resolution ?? 1000
    // Adding zero turns -0 into 0.
    return Math.round(value * resolution) / resolution + 0
}

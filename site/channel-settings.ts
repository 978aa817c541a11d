// From a channel in a site to the figures that the firmware works with (src/channels).
import type { SiteChannel } from "./channel-keys.js"
import { channelFacts } from "./channel-rules.js"
import { MODELS } from "./models.js"
import type { Site, SiteDevice } from "./site.js"
import { quantityOf } from "./units.js"

const DEFAULT_HEARTBEAT_MS = 5 * 60_000
const DEFAULT_SAFE_AFTER_MS = 10_000

// NAMUR NE 43 takes a 4-20 mA loop for faulty below 3.6 and above 21 mA. As parts of the span:
const BELOW_LIVE_ZERO = 0.4 / 16
const ABOVE_FULL_SCALE = 1 / 16

/** Only what is set, because every key costs the chip 16 bytes. */
function compact<T extends object>(settings: T): Partial<T> {
    const entries = Object.entries(settings).filter(([, value]) => value !== undefined)
    return Object.fromEntries(entries) as Partial<T>
}

function scaling({ from, to, valid }: NonNullable<SiteChannel["scale"]>): object {
    const gain = (to.high - to.low) / (from.high - from.low)
    const [low, high] = [from.low, from.high].sort((a, b) => a - b)
    const hasLiveZero = low > 0 && (from.unit === "mA" || from.unit === "V")
    const limits = valid
        ? [valid.low, valid.high].sort((a, b) => a - b)
        : hasLiveZero
          ? [low - (high - low) * BELOW_LIVE_ZERO, high + (high - low) * ABOVE_FULL_SCALE]
          : []
    const [min, max] = limits.map(limit => Number(limit.toPrecision(12)))
    // Four digits of the span, which is more than any of the converters gives.
    const decimals = Math.max(0, 4 - Math.ceil(Math.log10(Math.abs(to.high - to.low))))
    return {
        ...quantityOf(to.unit),
        scale: compact({ inputUnit: from.unit, gain, offset: to.low - from.low * gain, min, max }),
        resolution: 10 ** decimals,
    }
}

/** A `ChannelSettings` for each channel that needs one. */
export function channelSettings(device: SiteDevice): object[] {
    return Object.entries(device.channels ?? {}).flatMap(([key, channel]) => {
        const { name, scale, filter, high, low, hysteresis, heartbeat } = channel
        const deadband = channel.deadband ?? (heartbeat === undefined ? undefined : 0)
        const heartbeatMs = deadband === undefined ? undefined : (heartbeat ?? DEFAULT_HEARTBEAT_MS)
        // A probe that the site names is announced even while it is missing.
        const isProbe = MODELS[device.model].protocol === "m5000"
        const settings = compact({
            ...(isProbe && quantityOf(channelFacts(device, key)?.units?.[0])),
            ...(scale && scaling(scale)),
            ...{ name, filterMs: filter, high, low, hysteresis, deadband, heartbeatMs },
        })
        return Object.keys(settings).length > 0 ? [{ key, ...settings }] : []
    })
}

/** A `RelayRule` for each relay that the gateway may move by itself. */
export function relayRules({ buses }: Site): object[] {
    return buses
        .flatMap(bus => bus.devices)
        .flatMap(device =>
            Object.entries(device.channels ?? {}).flatMap(([key, channel]) => {
                const { safe, safeAfter, maxOn, afterGatewayRestart, afterModuleRestart } = channel
                const rule = compact({
                    safe,
                    safeAfterMs: safe && (safeAfter ?? DEFAULT_SAFE_AFTER_MS),
                    maxOnMs: maxOn,
                    atStart: afterGatewayRestart === "keep" ? undefined : afterGatewayRestart,
                    restore: afterModuleRestart === "restore" || undefined,
                })
                return Object.keys(rule).length > 0 ? [{ device: device.name, key, ...rule }] : []
            }),
        )
}

import { HAS_MAPS } from "../build-flags"
import { Fault } from "../faults"
import { Bus } from "../protocols/bus"

export type OnOff = "ON" | "OFF"

/** A number in the channel's unit, a contact's state, or null while the channel is faulty. One of the kind `text` is any string. */
export type Value = number | OnOff | null

/** One value for each channel key. */
export type Reading = Record<string, Value>

/** New states for writable channels. */
export type Command = Record<string, OnOff>

export type ChannelKind =
    | "temperature"
    | "humidity"
    | "voltage"
    | "current"
    | "number"
    | "input"
    | "relay"
    | "alarm"
    | "text"

export interface Channel {
    /** Letters, digits, `_` and `-`. */
    key: string
    /** Set by the gateway where a driver's key has other characters. It is fit for JSON all the same. */
    hasBadKey?: boolean
    /** For people. The key stands in for it. */
    name?: string
    kind: ChannelKind
    /** What Home Assistant calls the quantity, where the kind is just `number`. */
    deviceClass?: string
    unit?: string
    /** How many decimals its values need, so that a display hides no step of them. */
    decimals?: number
    /** A meter's count, which only grows until it is reset. */
    total?: boolean
    writable?: boolean
    /** Switched off in the device, and so always null. */
    disabled?: boolean
    /** Written by the host, for a channel of a register map that needs more than the above. */
    component?: string
    /** JSON members for Home Assistant, in which `~` is the device's topic. */
    discovery?: string
    /** JSON members for `<device>/channels`. */
    limits?: string
}

/** Channels as rows in flash. As a list of objects, 200 of them would take half of the heap. */
export interface ChannelTable {
    readonly length: number
    /** In the order of the rows. */
    readonly keys: string[]
    row(index: number): Channel
    named(key: string): Channel | undefined
    /** Why the device cannot take `command`, if it cannot. */
    check(command: Command): Fault | undefined
    /** A number that stands for a value of the kind `text`, and back. Other values stay as they are. */
    pack(index: number, value: Value): Value
    unpack(index: number, packed: Value): Value
    /** Home Assistant's entities, as the ledger lists them, in one of several lists. */
    entities(list: number): string
}

export type ChannelList = Channel[] | ChannelTable

export interface DeviceOptions {
    /** Unique in the gateway, and fit to be an MQTT topic level. */
    name: string
    address?: number
}

/**
 * A field device. An object holds four fields in its first 84 bytes of heap and is copied to grow
 * past them, so a model of which there may be 128 has room for one of its own.
 */
export abstract class Device<B extends Bus = Bus> {
    readonly name: string
    readonly address: number
    /** Set by a poll whose reading is not worth publishing after the one before it. */
    isRepeat?: boolean
    /** Until this `millis()`, nothing looks at its readings: they need checking, but no decoding. */
    unseenUntil?: number
    /** Set while it takes a poll from a list that has a newer one to publish. */
    isOutdated?: boolean
    /** Of a register map. Outputs go by this, in place of `channels()`. */
    channelTable?: ChannelTable

    constructor(
        readonly bus: B,
        options: DeviceOptions,
    ) {
        this.name = options.name
        this.address = options.address ?? 0
    }

    /** The model's name, as a site file gives it. */
    model(): string {
        return "unknown"
    }

    /** Undefined if the device has none, or has not been read yet. */
    serial(): string | undefined {
        return undefined
    }

    /** Above zero for a device that can only be read so long after its bus's `startConversion`. */
    conversionMs(): number {
        return 0
    }

    /** Whether the channels or the serial number have changed since this was last asked. */
    takeChannelChange(): boolean {
        return false
    }

    /** The channels as last seen. Built on demand, so that they take no heap in between. */
    abstract channels(): Channel[]

    /** `following` is the device on this bus that is polled straight afterwards, if that is known. */
    abstract poll(following?: Device): Promise<Reading | Fault>

    /** For a `ListedDevice`, and whatever stands in for one. */
    exchangeList?(inMs: number): Buffer | undefined

    /** Every exchange that its polls make while all is well, those with a period first. */
    usualExchanges?(): Buffer | undefined

    /** For one of those that not every poll has to make: how often. Otherwise zero. */
    exchangePeriodMs?(exchange: number): number

    /** Whether a reading that is not published still counts, as for a filter. */
    usesEveryReading?(): boolean

    /** Something else has written to the device, so nothing read from it before still holds. */
    forget?(): void

    /** Carries out a command on writable channels, and returns the state read back. */
    write?(command: Command): Promise<Reading | Fault>
}

export function channelsOf(device: Device): ChannelList {
    return HAS_MAPS ? (device.channelTable ?? device.channels()) : device.channels()
}

export function channelAt(channels: ChannelList, index: number): Channel {
    if (HAS_MAPS) {
        if (!Array.isArray(channels)) return channels.row(index)
    }
    return (channels as Channel[])[index]
}

export function findChannel(channels: ChannelList, key: string): Channel | undefined {
    if (HAS_MAPS) {
        if (!Array.isArray(channels)) return channels.named(key)
    }
    return (channels as Channel[]).find(channel => channel.key === key)
}

/** Ask before any arithmetic: an RP2040 takes NaN for infinity, and so may turn it into a number. */
export function isFiniteNumber(value: Value | undefined): value is number {
    return typeof value === "number" && value * 0 === 0
}

export function onOff(on: number): OnOff {
    return on ? "ON" : "OFF"
}

/** A 10-bit code as a part of `fullScale`, to the three decimals that it can justify. */
export function scaleTenBits(code: number, fullScale: number): number {
    return Math.round((code * fullScale * 1000) / 1023) / 1000
}

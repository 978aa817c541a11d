// An upper bound on the heap that a site needs. The figures come from holding heap back from
// sites in the VM until they failed, and test/image/budget.test.ts holds the firmware to them.
import { channelSettings, relayRules } from "./channel-settings.js"
import { countServices, knownKeys, MOST_SERVICES } from "./jacdac.js"
import {
    m5000CaptureBytes,
    modbusCaptureBytes,
    type SerialProtocol,
    timeoutCaptureBytes,
} from "./serial-limits.js"
import type { Protocol, Site, SiteDevice } from "./site.js"
import { MAX_TRANSFER_BYTES } from "./spi-rates.js"

export const HEAP_BYTES = 64 * 1024

/** 10 KB that lasts, and the 16 KB of garbage that the VM lets gather between collections. */
const BASE = 23 * 1024
const PER_BUS = 1900
/** The capture buffers that all RS485 buses share. */
const RS485 = 7 * 1024
const SPARE_CAPTURE = 3712
/** An ITU request and its whole timeout. */
const ITU_CAPTURE = 448
/** A longer capture comes out of the spare room. */
const LONGEST_ORDINARY_CAPTURE = 800
const DISPLAY = 3584
const WAVEFORM_CACHE = 6400

/** For each device: its own state, and its requests while the waveform cache has room. */
const PER_DEVICE: Record<Protocol, { state: number; waveforms: number }> = {
    modbus: { state: 210, waveforms: 460 },
    m5000: { state: 224, waveforms: 0 },
    itu: { state: 240, waveforms: 190 },
    m5s: { state: 120, waveforms: 440 },
}

export function estimateHeap(site: Site): number {
    const { buses, display } = site
    const total = (part: "state" | "waveforms"): number =>
        buses.reduce((sum, bus) => sum + bus.devices.length * PER_DEVICE[bus.protocol][part], 0)
    return (
        BASE +
        buses.length * PER_BUS +
        total("state") +
        Math.min(WAVEFORM_CACHE, total("waveforms")) +
        (buses.some(bus => bus.serial) ? RS485 : 0) +
        (display ? DISPLAY : 0) +
        outputsHeap(site) +
        ownCodeHeap(site)
    )
}

function outputsHeap(site: Site): number {
    const { mqtt, jacdac, buses } = site
    const devices = buses.flatMap(bus => bus.devices)
    const channels = devices.reduce((sum, device) => sum + mostChannels(device), 0)
    const services = Math.min(
        MOST_SERVICES,
        jacdac?.chosen ? countServices(site, jacdac.chosen) + 8 : channels,
    )
    return (
        (mqtt.discoveryPrefix ? 1200 : 0) +
        (mqtt.healthMs ? 500 + 180 * buses.length + 30 * devices.length : 0) +
        (mqtt.backlog ? 500 + 14 * mqtt.backlog + 70 * devices.length + 24 * channels : 0) +
        (jacdac ? 3000 + 48 * services : 0)
    )
}

/** Channel settings, relay rules, and an allowance for each of the user's own files. */
function ownCodeHeap(site: Site): number {
    const devices = site.buses.flatMap(bus => bus.devices)
    const settings = devices.map(channelSettings).filter(list => list.length > 0)
    const rules = relayRules(site).length
    const files = site.scripts.length + new Set(devices.flatMap(({ driver }) => driver ?? [])).size
    const remembered = devices
        .filter(({ channels = {} }) =>
            Object.values(channels).some(one => "deadband" in one || "heartbeat" in one),
        )
        .reduce((sum, device) => sum + 24 * mostChannels(device), 0)
    return (
        (settings.length > 0 ? 300 + 220 * settings.length + remembered : 0) +
        settings.flat().reduce((sum, one) => sum + 80 + 28 * Object.keys(one).length, 0) +
        (rules > 0 ? 500 + 220 * rules : 0) +
        files * 2048
    )
}

function mostChannels(device: SiteDevice): number {
    const reported = device.model === "M5000" ? 32 : device.driver ? 8 : 0
    return reported + knownKeys(device).length
}

/**
 * The captures that the buses share, the longest first, so that an ordinary poll allocates none.
 * Modbus and ITU take the same one. An M5000's also serves a slow Modbus device, which otherwise
 * needs spare room.
 */
export function captureOptions({ board, buses }: Site): { captures: number[]; spareBytes?: 0 } {
    const needs = (wanted: Protocol, bytes: typeof m5000CaptureBytes): number[] =>
        buses.flatMap(({ protocol, serial }) =>
            protocol === wanted && serial ? [bytes(board.chip, serial.baud)] : [],
        )
    const ordinary = Math.max(
        buses.some(bus => bus.protocol === "itu") ? ITU_CAPTURE : 0,
        ...needs("modbus", modbusCaptureBytes).filter(bytes => bytes <= LONGEST_ORDINARY_CAPTURE),
    )
    const collector = Math.min(SPARE_CAPTURE, Math.max(0, ...needs("m5000", m5000CaptureBytes)))
    // What a driver of the user's own asks for is not known.
    const longest = Math.max(
        ordinary,
        ...buses.map(({ protocol, serial, devices }) => {
            if (!serial) return 0
            if (devices.some(({ driver }) => driver)) return MAX_TRANSFER_BYTES
            return timeoutCaptureBytes(
                board.chip,
                protocol as SerialProtocol,
                serial.baud,
                serial.timeoutMs,
            )
        }),
    )
    // An M5000 bus alone keeps nobody waiting, however long it listens.
    const shorter = buses.length > 1 ? [ordinary, collector] : [ordinary]
    const captures = [longest, ...shorter.filter(bytes => bytes > 0 && 1.25 * bytes < longest)]
    return { captures, spareBytes: collector || longest < 2 * ordinary ? 0 : undefined }
}

// An upper bound on the heap that a site needs. What lasts is counted object by object, and
// test/soak/ compares that with the VM's own heap.
import { parseBrokerUrl } from "../site/broker-url.js"
import { countServices, MOST_SERVICES, mostChannels } from "../site/jacdac.js"
import type { Protocol } from "../site/protocols.js"
import { devicesOf, type Site, type SiteDevice } from "../site/site.js"
import { prefetches } from "./busy-bus.js"
import { captureOptions, SPARE_CAPTURE } from "./captures.js"
import { backlogHeap, listingHeap, settingsHeap } from "./channel-heap.js"
import { listsHeap } from "./list-heap.js"
import { mapsHeap, publishingHeap } from "./map-heap.js"
import { relayRules } from "./relay-rules.js"

export const HEAP_BYTES = 64 * 1024

/**
 * The VM lets 16 KB of garbage gather between collections, and whatever is in use at that moment
 * cuts that stretch into pieces. Only beyond it is there a hole for a reading or a TCP segment.
 */
const GARBAGE = 16 * 1024
const TCP_SEGMENT = 1484
/** Wherever a reading of 32 probes lies in it, a segment fits on one side. */
const WHOLE_HOLE = 2 * TCP_SEGMENT + 560

/** The runtime's own, the MQTT client, and the prototypes of all that every program has. */
const BASE = 6700
/** Line, protocol, schedule and fiber, in the middle of an exchange, and their prototypes. */
const PER_BUS = 2200
const DISPLAY = 500
/** Its pacer, and the help that its Wi-Fi needs. */
const PICO_W = 780
export const WAVEFORM_CACHE = 6400

/** For each device: its own state with its row in the roster, and its requests while the cache has room. */
const PER_DEVICE: Record<Protocol, { state: number; waveforms: number }> = {
    modbus: { state: 156, waveforms: 460 },
    m5000: { state: 217, waveforms: 0 },
    itu: { state: 190, waveforms: 190 },
    m5s: { state: 120, waveforms: 440 },
}

/** The part of an ITU module's state that a plain MD9901 does without. */
const FURTHER_FIELDS = 64
const hasFourFields = ({ model, conversionMs, publishEveryMs }: SiteDevice): boolean =>
    model === "MD9901" && !conversionMs && !publishEveryMs

/** What stays in use between polls. */
export function lastingHeap(site: Site): number {
    return (
        BASE +
        site.buses.length * PER_BUS +
        devicesHeap(site, "state") -
        FURTHER_FIELDS * devicesOf(site).filter(hasFourFields).length +
        backendHeap(site) +
        (site.display ? DISPLAY : 0) +
        (site.board.name === "pico_w" ? PICO_W : 0) +
        outputsHeap(site) +
        settingsHeap(site) +
        mapsHeap(site) +
        ownCodeHeap(site)
    )
}

export function estimateHeap(site: Site): number {
    // While writes wait for a small send buffer, a segment that has come waits unread.
    const isPaced = site.board.name === "pico_w" || parseBrokerUrl(site.mqtt.url ?? "")?.tls
    return (
        lastingHeap(site) +
        GARBAGE +
        WHOLE_HOLE +
        (isPaced ? TCP_SEGMENT : 0) +
        listingHeap(site) +
        publishingHeap(site)
    )
}

export function spareHeap(site: Site): number {
    return HEAP_BYTES - estimateHeap(site)
}

export function waveformCacheBytes(site: Site): number {
    return Math.min(site.waveformCacheBytes ?? WAVEFORM_CACHE, devicesHeap(site, "waveforms"))
}

function devicesHeap({ buses }: Site, part: "state" | "waveforms"): number {
    return buses.reduce((sum, bus) => sum + bus.devices.length * PER_DEVICE[bus.protocol][part], 0)
}

export function backendHeap(site: Site): number {
    const { buses, link } = site
    if (link) return 1300 + 700 * buses.length + listsHeap(site)
    const { captures, spareBytes = SPARE_CAPTURE } = captureOptions(site)
    const kept = captures.reduce((sum, bytes) => sum + bytes, 800 + spareBytes)
    return (
        waveformCacheBytes(site) +
        (buses.some(bus => bus.serial) ? kept : 500) +
        1200 * buses.filter(bus => prefetches(site, bus)).length
    )
}

export function mostJacdacServices(site: Site): number {
    const chosen = site.jacdac?.chosen
    const channels = devicesOf(site).reduce((sum, device) => sum + mostChannels(device), 0)
    return Math.min(MOST_SERVICES, chosen ? countServices(site, chosen) + 8 : channels)
}

function outputsHeap(site: Site): number {
    const { mqtt, jacdac, buses } = site
    return (
        (mqtt.discoveryPrefix ? 400 : 0) +
        (mqtt.healthMs ? 400 + 250 * buses.length + 21 * devicesOf(site).length : 0) +
        (mqtt.backlog ? backlogHeap(site) : 0) +
        (mqtt.scope ? 200 : 0) +
        (jacdac ? 1400 + 40 * mostJacdacServices(site) : 0) +
        (site.commissioning ? 300 : 0) +
        (jacdac?.hasCommissioning ? 300 : 0)
    )
}

/** Device settings, relay rules, and an allowance for each of the user's own files. */
function ownCodeHeap(site: Site): number {
    const rules = relayRules(site).length
    return (
        (rules > 0 ? 600 + 32 * rules : 0) +
        200 *
            devicesOf(site).filter(({ settings, publishEveryMs }) => settings || publishEveryMs)
                .length +
        ownFiles(site) * 2048
    )
}

export function ownFiles(site: Site): number {
    return site.scripts.length + new Set(devicesOf(site).flatMap(({ driver }) => driver ?? [])).size
}

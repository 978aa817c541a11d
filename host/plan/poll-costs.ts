// What one poll takes of the wire and of the VM, in ms. The VM's figures are fitted to the benchmark's
// profiles on an RP2040, without flash cache misses.
import { mostChannels } from "../site/jacdac.js"
import { READ_OVERHEAD_CHARACTERS, silenceMs, wireMs } from "../site/serial-limits.js"
import type { Site, SiteBus, SiteDevice } from "../site/site.js"
import { dataBytes, planReads } from "./reads.js"

export interface Exchange {
    wireMs: number
    /** Of that, the time for which `spi` holds the SPI. */
    spiMs: number
    vmMs: number
    /** For one that not every poll makes. */
    everyMs?: number
}

export interface PollCost {
    exchanges: Exchange[]
    /** The device's own decoding, and the schedule's bookkeeping. */
    decodeMs: number
    publishMs: number
    conversionMs: number
}

/** Of the RS485 characters that come back, and of the link's frames that carry them. */
const CHARACTER_MS = { spi: 0.63, frontend: 0.11 }
const EXCHANGE_MS = 4.5
const CHANNEL_MS = { builtIn: 0.3, mapped: 1.8, published: 1 }
const PUBLISH_MS = 3
const BOOKING_MS = 1

const M5S = { readMs: 5.15, spiReadMs: 5.8, startMs: 13, startEveryMs: 500 }
const ITU = { readMs: 11.6, spiMs: 7, spiVmMs: 12, frontendVmMs: 3.5 }
const ITU_READS: Record<string, number | undefined> = { MD9901: 2, MD9911: 4 }
const CONVERSIONS_MS: Record<string, number | undefined> = {
    MD9901: 1000,
    MD9904: 270,
    MD9906: 300,
    MD9911: 8,
}
/** The gateway's margin, and the start itself. */
const AROUND_CONVERSION_MS = 15
const M5000 = { spacingMs: 1007, characters: 133, listeningMs: 40 }
const S3100_SETTINGS_MS = 400

function serialExchange(site: Site, bus: SiteBus, heard: number, wireMs: number): Exchange {
    const vmMs = EXCHANGE_MS + heard * CHARACTER_MS[site.link ? "frontend" : "spi"]
    return { wireMs, spiMs: wireMs, vmMs }
}

function exchangesOf(site: Site, bus: SiteBus, device: SiteDevice): Exchange[] {
    if (bus.protocol === "itu") {
        const vmMs = site.link ? ITU.frontendVmMs : ITU.spiVmMs
        const read = { wireMs: ITU.readMs, spiMs: ITU.spiMs, vmMs }
        return Array(ITU_READS[device.model] ?? 1).fill(read)
    }
    if (bus.protocol === "m5s") {
        const isFast = device.mode === "fast-read"
        const readMs = (site.link ? M5S.readMs : M5S.spiReadMs) * (isFast ? 0.84 : 1)
        const read = { wireMs: readMs, spiMs: readMs, vmMs: EXCHANGE_MS - BOOKING_MS }
        const everyMs = device.mode === "sleep" ? undefined : M5S.startEveryMs
        const start = { wireMs: M5S.startMs, spiMs: 3, vmMs: EXCHANGE_MS, everyMs }
        return isFast ? [read] : [start, read]
    }
    const line = bus.serial!
    if (bus.protocol === "m5000") {
        const spiMs = wireMs(M5000.characters, line) + M5000.listeningMs
        return [{ ...serialExchange(site, bus, M5000.characters, spiMs), wireMs: M5000.spacingMs }]
    }
    const read = (bytes: number, everyMs?: number): Exchange => {
        const busyMs = wireMs(READ_OVERHEAD_CHARACTERS + bytes, line) + 2 * silenceMs(line)
        // A transfer cannot end with its answer, so `spi` listens for two characters more.
        const ms = busyMs + (site.link ? 0 : wireMs(2, line) + 2)
        const exchange = serialExchange(site, bus, 5 + bytes, ms)
        return { ...exchange, wireMs: ms + (device.restMs ?? 0), everyMs }
    }
    return device.map
        ? planReads(site, bus, device).map(one => read(dataBytes(one), one.intervalMs))
        : [read(18, S3100_SETTINGS_MS), read(16)]
}

/** A driver's reads are not known, so it counts as an S3100. */
export function pollCost(site: Site, bus: SiteBus, device: SiteDevice): PollCost {
    const channels = device.driver ? 8 : mostChannels(device)
    const conversionMs = device.conversionMs ?? CONVERSIONS_MS[device.model]
    return {
        exchanges: exchangesOf(site, bus, device),
        decodeMs: BOOKING_MS + channels * CHANNEL_MS[device.map ? "mapped" : "builtIn"],
        publishMs: PUBLISH_MS + channels * CHANNEL_MS.published,
        conversionMs: conversionMs ? conversionMs + AROUND_CONVERSION_MS : 0,
    }
}

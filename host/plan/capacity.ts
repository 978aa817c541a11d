// How often a site's devices will be polled, where that is less often than it asks.
import type { Site, SiteBus, SiteDevice } from "../site/site.js"
import { decodesEveryReading, hasList, prefetches } from "./busy-bus.js"
import { type Exchange, type PollCost, pollCost } from "./poll-costs.js"
import { pollIntervalMs } from "./reads.js"

export type Limit = "wire" | "gateway"

export interface Forecast {
    bus: SiteBus
    /** No device on the bus is polled more often. Zero if each gets its interval. */
    shortestMs: number
    limit: Limit
}

/** What all buses can have in a ms: of the VM, and on `spi` of the VM and the SPI, which partly overlap. */
const CAPACITY = { spi: 1.3, frontend: 0.85 }
/** On `spi`, an ITU bus gets about this many exchanges for each of another bus. */
const ITU_TURNS = 2.2
/** What a reading that is not published still takes of the VM, in a list. */
const UNSEEN_SHARE = 0.4

/** A forecast is good to about 15 %, and an MD9901 never quite makes the default second. */
const TOLERANCE = 1.25
const LONGEST_MS = 1e8

interface Polled {
    device: SiteDevice
    cost: PollCost
}

/** The least `x` up to `high` for which `holds`, which stays true from there on. */
function least(high: number, holds: (x: number) => boolean): number {
    let low = 0
    if (holds(low)) return low
    while (high - low > high / 1000) {
        const middle = (low + high) / 2
        if (holds(middle)) high = middle
        else low = middle
    }
    return high
}

class BusModel {
    /** The modules that convert for longest. The others are read meanwhile. */
    private readonly slowest?: BusModel

    constructor(
        private readonly site: Site,
        readonly bus: SiteBus,
        private readonly polled: Polled[],
        /** For which the bus waits once a round. */
        private readonly conversionMs = 0,
    ) {
        const longestMs = Math.max(...polled.map(({ cost }) => cost.conversionMs))
        if (conversionMs || !longestMs) return
        const slowest = polled.filter(({ cost }) => cost.conversionMs === longestMs)
        this.slowest = new BusModel(site, bus, slowest, longestMs)
    }

    /** The sum of `part` over a ms of polling, if no device is polled more often than `shortestMs`. */
    private share(shortestMs: number, part: (exchange: Exchange) => number): number {
        let sum = 0
        for (const { device, cost } of this.polled) {
            const periodMs = Math.max(shortestMs, pollIntervalMs(device), 1)
            for (const exchange of cost.exchanges)
                sum += part(exchange) / Math.max(periodMs, exchange.everyMs ?? 0)
        }
        return sum
    }

    private vmShare(shortestMs: number): number {
        let sum = 0
        for (const { device, cost } of this.polled) {
            const periodMs = Math.max(shortestMs, pollIntervalMs(device), 1)
            const publishedMs = Math.max(periodMs, device.publishEveryMs ?? 0)
            const pollMs = cost.exchanges.reduce(
                (ms, { vmMs, everyMs = 0 }) => ms + vmMs * Math.min(1, periodMs / everyMs),
                cost.decodeMs,
            )
            const unseen =
                hasList(this.site, this.bus) && !decodesEveryReading(device) ? UNSEEN_SHARE : 1
            sum += (pollMs + cost.publishMs) / publishedMs
            sum += unseen * pollMs * (1 / periodMs - 1 / publishedMs)
        }
        return sum
    }

    private conversionShare(shortestMs: number): number {
        const cycleMs = Math.min(...this.polled.map(({ device }) => pollIntervalMs(device)))
        return this.conversionMs / Math.max(shortestMs, cycleMs, 1)
    }

    private fitsWire(shortestMs: number): boolean {
        const share = this.conversionShare(shortestMs) + this.share(shortestMs, one => one.wireMs)
        return share <= 1 && this.slowest?.fitsWire(shortestMs) !== false
    }

    /** With the gateway to itself, and at most `turns` exchanges a ms. */
    private fits(shortestMs: number, turns: number): boolean {
        const { site, bus } = this
        const wire = this.share(shortestMs, one => one.wireMs)
        const vm = this.vmShare(shortestMs)
        // How much of the shorter of the two is not hidden behind the longer.
        const isAhead = prefetches(site, bus) || !!site.link
        const apart = hasList(site, bus) || bus.protocol === "m5000" ? 0 : isAhead ? 0.15 : 1
        const busy = Math.max(wire, vm) + apart * Math.min(wire, vm)
        const weight = bus.protocol === "itu" && prefetches(site, bus) ? ITU_TURNS : 1
        const waiting = this.share(shortestMs, () => 1) / (weight * turns)
        const share = this.conversionShare(shortestMs) + Math.max(busy, waiting)
        return share <= 1 && this.slowest?.fits(shortestMs, turns) !== false
    }

    shortestMs(turns: number): number {
        return least(LONGEST_MS, ms => this.fits(ms, turns))
    }

    limitAt(shortestMs: number): Limit {
        return this.fitsWire(shortestMs / 1.15) ? "gateway" : "wire"
    }

    /** Of what the buses share. */
    demand(turns: number): number {
        const shortestMs = this.shortestMs(turns)
        const spi = this.site.link ? 0 : this.share(shortestMs, one => one.spiMs)
        return this.vmShare(shortestMs) + spi
    }
}

/** Buses take turns, so one that asks for little gets it, and the others get equally many exchanges. */
export function forecast(site: Site): Forecast[] {
    const models = site.buses.map(bus => {
        const polled = bus.devices.map(device => ({ device, cost: pollCost(site, bus, device) }))
        return new BusModel(site, bus, polled)
    })
    const capacity = models.length > 1 ? CAPACITY[site.link ? "frontend" : "spi"] : Infinity
    const turnMs = least(
        LONGEST_MS,
        ms => models.reduce((sum, model) => sum + model.demand(1 / ms), 0) <= capacity,
    )
    return models.map(model => {
        const shortestMs = model.shortestMs(1 / turnMs)
        return { bus: model.bus, shortestMs, limit: model.limitAt(shortestMs) }
    })
}

const describeMs = (ms: number): string =>
    ms < 995 ? `${Number(ms.toPrecision(2))} ms` : `${Number((ms / 1000).toPrecision(2))} s`

/** An interval of zero asks for no rate, so it gets a note where another would get a warning. */
export function describeCapacity(site: Site): { notes: string[]; warnings: string[] } {
    const notes: string[] = []
    const warnings: string[] = []
    for (const { bus, shortestMs, limit } of forecast(site)) {
        const intervals = bus.devices.map(pollIntervalMs)
        const askedMs = Math.min(...intervals.filter(ms => ms > 0))
        const gets = `about every ${describeMs(shortestMs)}`
        if (shortestMs <= TOLERANCE * askedMs) {
            if (intervals.includes(0)) notes.push(`Bus ${bus.name}: back to back is ${gets}.`)
            continue
        }
        const remedy =
            limit === "wire"
                ? "Its wire and its devices take no more: lengthen interval, or split the bus."
                : site.link
                  ? "The VM takes no more: lengthen interval, or set publishEvery."
                  : "The spi back end takes no more: lengthen interval, or use backend: frontend."
        warnings.push(
            `Warning: bus ${bus.name} asks for a poll every ${describeMs(askedMs)}, and will get one ${gets}. ${remedy}`,
        )
    }
    return { notes, warnings }
}

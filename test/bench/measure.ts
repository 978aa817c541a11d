import type { DigitalModel } from "../../host/sim/devices/md990x.js"
import { M5000_SPACING_US } from "./limits.js"
import { type Backend, type Load, RELAYS, siteOf } from "./loads.js"
import type { Profile } from "./profile.js"
import { type Emulation, Rig } from "./rig.js"

export interface BusFigures {
    /** How often each device was polled, a second. */
    rate: number
    /** Readings of the whole bus that were published, a second. */
    published: number
}

export interface Run {
    buses: BusFigures[]
    packetsPerSecond: number
    bytesPerSecond: number
    /** For each relay command, from the socket to the last pulse of its request. */
    latenciesUs: number[]
    /** The share of the time in which the core is awake. */
    load: number
    /** Default features that the heap has no room for. */
    leftOut: string[]
    stalls: number
    profile: Profile
}

/** Rates are taken over at least this long, and over at least this many rounds of each bus. */
const SHORTEST_RUN_US = 4e6
const FEWEST_ROUNDS = 2
/** Buses that compete fall in and out of step, so a short run is off by a point or two. */
const SHORTEST_SHARED_RUN_US = 20e6

const SETTLE_US = 1e6

const COMMANDS = 60
/** Out of step with every load, so that commands meet each phase of each. */
const COMMAND_GAP_US = 137_300

/**
 * Rounds a second, from the times of single polls. Only whole rounds count. It is the slope of a
 * line through all of them, as polls that are reported in a batch would skew the two ends.
 */
export function roundRate(polls: number[], devices: number): number {
    const times = polls.filter((_, index) => index % devices === 0)
    const middle = (times.length - 1) / 2
    const moment = (values: number[]): number =>
        values.reduce((sum, value, round) => sum + value * (round - middle), 0)
    return (1e6 * moment(times.map((_, round) => round))) / moment(times)
}

export async function measure(emulation: Emulation, backend: Backend, loads: Load[]): Promise<Run> {
    const site = siteOf(backend, loads)
    const rig = await Rig.start(site, emulation)
    const sizes = site.buses.map(bus => bus.devices.length)
    if (loads.includes("m5000")) guardSpacing(rig)
    // Announcements and the first, long listening windows are not part of the steady state.
    const deviceCount = sizes.reduce((sum, size) => sum + size)
    rig.runUntil("every device's first reading", () => rig.online.size === deviceCount)
    rig.runUntil("the last announcement", () => {
        const last = rig.publications.findLast(({ bus }) => bus === undefined)
        return rig.board.nowUs > (last?.at ?? 0) + SETTLE_US
    })

    const { nowUs: start, busyUs } = rig.board
    const profile = rig.startProfile()
    for (const events of [...rig.polls, rig.publications]) events.length = 0
    const latenciesUs = rig.plant.devices.has(RELAYS) ? switchRelays(rig) : []
    const end = start + (loads.length > 1 ? SHORTEST_SHARED_RUN_US : SHORTEST_RUN_US)
    rig.runUntil("the last poll", () => {
        const hasRounds = rig.polls.every((polls, bus) => polls.length > FEWEST_ROUNDS * sizes[bus])
        return hasRounds && rig.board.nowUs >= end
    })

    const { polls, publications } = rig
    const seconds = (rig.board.nowUs - start) / 1e6
    return {
        buses: sizes.map((size, bus) => {
            const times = publications.filter(packet => packet.bus === bus).map(({ at }) => at)
            return { rate: roundRate(polls[bus], size), published: size * roundRate(times, size) }
        }),
        packetsPerSecond: publications.length / seconds,
        bytesPerSecond: publications.reduce((sum, { bytes }) => sum + bytes, 0) / seconds,
        latenciesUs,
        load: (rig.board.busyUs - busyUs) / (rig.board.nowUs - start),
        stalls: rig.stalls,
        leftOut: site.crowdedOut,
        profile,
    }
}

function guardSpacing(rig: Rig): void {
    const characterUs = 10e6 / rig.site.buses.find(bus => bus.name === "m5000")!.serial!.baud
    let requestAt = -Infinity
    rig.plant.wires.get("m5000")!.attach({
        edge(at, low) {
            if (!low || at < requestAt + characterUs) return
            if (at < requestAt + M5000_SPACING_US)
                throw new Error(`two M5000 requests were ${(at - requestAt) / 1000} ms apart`)
            requestAt = at
        },
    })
}

function switchRelays(rig: Rig): number[] {
    const module = rig.plant.devices.get(RELAYS) as DigitalModel
    let { relays } = module
    let movedAt = 0
    // Attached after the module, so it hears each edge when the module has acted on it.
    rig.plant.wires.get("md9901AndRelays")!.attach({
        edge(at) {
            if (module.relays !== relays) movedAt = at
            relays = module.relays
        },
    })
    return Array.from({ length: COMMANDS }, () => {
        const sentAt = rig.board.nowUs
        const wanted = relays ^ 1
        const command = JSON.stringify({ relay0: wanted ? "ON" : "OFF" })
        rig.deliver(`${RELAYS}/set`, command)
        rig.runUntil("the relay's move", () => relays === wanted)
        rig.board.run(movedAt + COMMAND_GAP_US)
        return movedAt - sentAt
    })
}

// A site after validation: every default filled in, every spelling made canonical.
import type { Board } from "./boards.js"
import type { SiteChannel } from "./channel-keys.js"
import type { SiteFault } from "./fault-kinds.js"
import type { ModelName } from "./models.js"
import type { CheckCovers, Crc8Form, Framing, Protocol } from "./protocols.js"
import type { RegisterMap } from "./register-map.js"
import type { S3100Settings } from "./s3100-settings.js"

export interface Site {
    id: string
    board: Board
    /** The board's pins that lead to the front end. Undefined on the spi back end. */
    link?: LinkPins
    hiddenWifi?: boolean
    mqtt: SiteMqtt
    /** Undefined when nothing is served. Without `chosen`, all are. */
    jacdac?: { chosen?: string[]; hasCommissioning?: boolean }
    /** What requests may do. Undefined when the gateway takes none. */
    commissioning?: "read" | "write"
    /** Features that are on by default, and that the site has no heap for. */
    crowdedOut: string[]
    /** It fits only without the buffers that make `spi` faster. */
    isSlowed?: boolean
    /** Set if the program has no room for the code that reads ahead on `spi`. */
    hasNoPrefetch?: boolean
    /** The front end makes the polls of busy buses by itself. */
    hasLists?: boolean
    /** Set if the waveform cache has had to make room for features. */
    waveformCacheBytes?: number
    /** The features that the site has by default, and did not ask for. */
    unasked: string[]
    /** The program has no room for the code that checks the user's own drivers. */
    hasUncheckedDrivers?: boolean
    /** The user's own programs, by absolute path. */
    scripts: string[]
    display?: SiteDisplay
    buses: SiteBus[]
    faults?: SiteFault[]
}

export interface LinkPins {
    sck: number
    mosi: number
    miso: number
}

export interface SiteMqtt {
    url?: string
    keepAliveSeconds: number
    /** Undefined when Home Assistant's discovery is off. */
    discoveryPrefix?: string
    /** The file's prefix, with discovery on or off: entities that were announced under it have to go. */
    namedPrefix?: string
    /** How many changes are kept through an outage. */
    backlog: number
    /** Undefined when the site has no room for health reports. */
    healthMs?: number
    /** Whether the gateway sends the waveform of an exchange when asked. */
    scope?: boolean
}

export interface SiteDisplay {
    address: number
    height: number
    sda: number
    scl: number
}

export interface Wiring {
    drive: number
    sense: number
    enable?: number
    invertDrive?: boolean
    invertSense?: boolean
    select?: number[]
    channel?: number
}

export interface SiteBus {
    name: string
    protocol: Protocol
    wiring: Wiring
    /** On RS485 buses only. */
    serial?: Framing & { baud: number; timeoutMs: number }
    /** Undefined when the form is detected, or the protocol has no CRC-8. */
    crc?: Crc8Form
    checkCovers?: CheckCovers
    /** In an M5000's frame. */
    probeBytes?: number
    devices: SiteDevice[]
}

/** A fixed input of a simulated device. A string is ON, OFF, fault, disabled or a map's text. */
export type SimulatedInput = number | string | { unit: string; value?: number | "ON" | "OFF" }

export interface SiteDevice {
    name: string
    model: ModelName
    address?: number
    intervalMs: number
    /** Undefined when every good poll is published. */
    publishEveryMs?: number
    unit?: "V" | "mA"
    /** How long an MD9901 gets, if not the longest that its manual allows. */
    conversionMs?: number
    /** How an M5S is polled. */
    mode?: "normal" | "fast-read" | "sleep"
    /** What the gateway makes an S3100 hold. */
    settings?: S3100Settings
    /** The file with a custom model's class, by absolute path. */
    driver?: string
    map?: RegisterMap
    /** The least time between its answer and its next request. */
    restMs?: number
    channels?: Record<string, SiteChannel>
    simulate: Record<string, SimulatedInput | undefined>
}

export function hasBroker({ board, mqtt }: Site): boolean {
    return board.hasWifi && mqtt.url !== undefined
}

export function devicesOf({ buses }: Site): SiteDevice[] {
    return buses.flatMap(bus => bus.devices)
}

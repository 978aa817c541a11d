// The buses that the benchmark loads a gateway with, as a site file has them.
import { parseSite } from "../../host/plan/load.js"
import { planReads, type Read } from "../../host/plan/reads.js"
import type { Site, SiteDevice } from "../../host/site/site.js"

export const BACKENDS = ["spi", "frontend"] as const
export type Backend = (typeof BACKENDS)[number]

export const MODBUS_BAUD = 19200
export const METER_BAUD = 9600
export const ITU_MODULES = 32
export const RELAYS = "relays"

const BACK_TO_BACK = "0ms"
/** For the S3100 and the M5S. The others give fewer readings, and each is published. */
const THINNED = { publishEvery: "100ms" }

function s3100(interval: string, keys: object = THINNED): object {
    const channels = Array.from({ length: 8 }, (_, i) => [`ch${i + 1}`, { unit: "0-10V" }])
    const tanks = {
        model: "S3100",
        address: 18,
        interval,
        ...keys,
        simulate: Object.fromEntries(channels),
    }
    return { protocol: "modbus", baud: MODBUS_BAUD, devices: { tanks } }
}

function m5s(interval: string, keys: object = THINNED): object {
    return {
        protocol: "m5s",
        devices: { sump: { model: "M5S-AIV03010C4", interval, ...keys } },
    }
}

function itu(sensors: number, others: object = {}): object {
    const rooms = Array.from({ length: sensors }, (_, address) => [
        `room${address}`,
        { model: "MD9901", address, interval: BACK_TO_BACK },
    ])
    return { protocol: "itu", devices: { ...Object.fromEntries(rooms), ...others } }
}

export const LOADS = {
    s3100: s3100(BACK_TO_BACK),
    s3100Unthinned: s3100(BACK_TO_BACK, {}),
    pacedS3100: s3100("40ms"),
    sdm630: {
        protocol: "modbus",
        baud: METER_BAUD,
        devices: { mains: { model: "SDM630", address: 1, interval: BACK_TO_BACK } },
    },
    m5s: m5s(BACK_TO_BACK),
    m5sFastRead: m5s(BACK_TO_BACK, { ...THINNED, mode: "fast-read" }),
    m5sUnthinned: m5s(BACK_TO_BACK, {}),
    pacedM5s: m5s("50ms"),
    md9901: itu(ITU_MODULES),
    // The bus has no 33rd address, so the relay module takes a sensor's place.
    md9901AndRelays: itu(ITU_MODULES - 1, {
        [RELAYS]: { model: "MD9905", address: ITU_MODULES - 1 },
    }),
    m5000: {
        protocol: "m5000",
        devices: { store: { model: "M5000", address: 7, interval: BACK_TO_BACK } },
    },
}

export type Load = keyof typeof LOADS

/** Each load is a bus of that name. */
export function siteOf(backend: Backend, loads: Load[]): Site {
    const buses = Object.fromEntries(loads.map(load => [load, LOADS[load]]))
    const gateway = { id: "bench", board: "pico_w", backend }
    const mqtt = { url: "mqtt://bench" }
    return parseSite("the benchmark's site", JSON.stringify({ gateway, mqtt, buses }))
}

/** What a poll asks of a device with a map. */
export function readsOf(site: Site, device: SiteDevice): Read[] {
    const bus = site.buses.find(({ devices }) => devices.includes(device))!
    return device.map ? planReads(site, bus, device) : []
}

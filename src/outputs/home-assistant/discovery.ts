import * as ds from "@devicescript/core"
import { Device } from "../../devices/device"
import { startLoop } from "../../fibers"
import { Gateway } from "../../gateway/gateway"
import { Lock } from "../../lock"
import { Message } from "../mqtt/message"
import { MqttOutput } from "../mqtt/mqtt-output"
import { announceDevice, announceDiagnostics, announceGateway, configure, idOf } from "./announcer"
import { BINARY_SENSOR, componentOf, SENSOR, SWITCH } from "./entities"
import { openLedger } from "./ledger"

const CHECK_MS = 500
/** So that the gateways of a plant do not all answer Home Assistant at once. */
const LONGEST_WAIT_MS = 3000

/** In the ledger, an entity is its component's place in this list and then its key. */
const COMPONENTS = [SENSOR, BINARY_SENSOR, SWITCH, SENSOR]
/** The last place stands for this start of a key. A heap in pieces has no hole for it 32 times. */
const PROBE = "probe"
const PROBE_PLACE = 3
/** Likewise, 128 ids are too many for one list. An id never changes its list. */
const DEVICE_LISTS = 8

/**
 * Announces entities to Home Assistant, and removes those that are gone. Call this before the
 * MqttOutput is added, so that a new unit is announced before a value in it.
 */
export function startDiscovery(gateway: Gateway, mqtt: MqttOutput, prefix = "homeassistant"): void {
    const node = `fieldgate-${idOf(mqtt.gatewayId, 6)}`
    const to = { mqtt, prefix, node, roster: gateway.rosters()[0] }
    const replaceList = openLedger(mqtt)
    /** One device at a time: an M5000's channels take 4 KB of heap. */
    const lock = new Lock()
    /** Announced, and not yet compared with the ledger. */
    const unchecked: Device[] = []
    let announceAt = Infinity
    let isNewConnection = false

    async function describe(device: Device, online = true): Promise<void> {
        if (!mqtt.connected) return
        await lock.acquire(false)
        try {
            await announceDevice(to, device, online)
        } finally {
            await lock.release()
        }
        if (online && unchecked.indexOf(device) < 0) unchecked.push(device)
    }

    async function onConnect(): Promise<void> {
        isNewConnection = true
        await announceGateway(to)
        await mqtt.client.subscribe(`${prefix}/status`)
    }

    async function onMessage({ topic, payload, retained }: Message): Promise<void> {
        if (retained || topic !== `${prefix}/status` || payload?.toString() !== "online") return
        announceAt = Math.min(announceAt, ds.millis() + Math.randomInt(LONGEST_WAIT_MS))
    }

    async function keepOnly(id: string, entities: string): Promise<void> {
        await replaceList(id, entities, async entity => {
            const place = parseInt(entity[0])
            const key = (place === PROBE_PLACE ? PROBE : "") + entity.slice(1)
            if (COMPONENTS[place]) await configure(to, COMPONENTS[place], `${id}-${key}`, [])
        })
    }

    async function removeDevice(id: string): Promise<void> {
        await keepOnly(id, "")
        await announceDiagnostics(to, id)
    }

    async function removeFormerDevices(): Promise<void> {
        for (let list = 0; list < DEVICE_LISTS; list++) {
            await replaceList(`devices${list}`, idsInList(gateway, list), removeDevice)
        }
    }

    gateway.addOutput({
        describe,
        availability: async (device, online) => {
            if (!online) await describe(device, false)
        },
    })
    mqtt.client.listeners.push({ onConnect, onMessage })
    startLoop(async () => {
        if (ds.millis() >= announceAt) {
            announceAt = Infinity
            await announceGateway(to)
            gateway.refresh()
        } else if (mqtt.connected && unchecked.length) {
            const device = unchecked.shift() as Device
            await lock.acquire(false)
            let entities: string
            try {
                entities = entitiesOf(device)
            } finally {
                await lock.release()
            }
            await keepOnly(idOf(device.name), entities)
        } else if (mqtt.connected && isNewConnection) {
            isNewConnection = false
            await removeFormerDevices()
        } else {
            await ds.sleep(CHECK_MS)
        }
    })
}

function entitiesOf(device: Device): string {
    let entities = ""
    for (const channel of device.channels()) {
        if (channel.disabled) continue
        const key = channel.key
        const place = COMPONENTS.indexOf(componentOf(channel))
        const isProbe = place === 0 && key.startsWith(PROBE)
        entities += isProbe ? `${PROBE_PLACE}${key.slice(PROBE.length)} ` : `${place}${key} `
    }
    return entities
}

function idsInList(gateway: Gateway, list: number): string {
    let ids = ""
    for (const roster of gateway.rosters()) {
        for (const device of roster.devices) {
            const id = idOf(device.name)
            if ((Buffer.from(id, "hex")[0] & (DEVICE_LISTS - 1)) === list) ids += `${id} `
        }
    }
    return ids
}

import * as ds from "@devicescript/core"
import { HAS_MAPS } from "../../build-flags"
import { Device, Reading } from "../../devices/device"
import { Gateway } from "../../gateway/gateway"
import { Bus } from "../../protocols/bus"
import { valueText } from "../value-text"
import { CHANGE_BYTES, codeOf, getChange, putChange } from "./change-ring"
import { LastValues, ONLINE, VALUE_BYTES } from "./last-values"
import { MqttOutput } from "./mqtt-output"
import { quote } from "../quote"

/**
 * Store and forward. Every change is recorded, connected or not, because a dead link shows only
 * after a keep-alive. A change counts as delivered once the broker has answered a later ping.
 *
 * Call this after the MqttOutput is added, so that a change is sent before it is recorded. The
 * result counts the changes that were overwritten before they could be forwarded.
 */
export function startBacklog(gateway: Gateway, mqtt: MqttOutput, capacity: number): () => number {
    const ring = Buffer.alloc(capacity * CHANGE_BYTES)
    const devices = gateway.devices()
    const last = new LastValues(devices.length)
    let lost = 0
    /** Where in the ring the next change goes. */
    let place = 0

    // Numbers of changes. Those from `sent` up to `undelivered` are to be forwarded.
    let next = 0
    let sent = 0
    let undelivered = 0
    let delivered = 0
    /** What `next` was at each ping that is not answered yet. */
    let pinged: number[] = []
    /** Changes that needed no forwarding, and so take no sequence number. */
    let skipped = 0
    /** Where `sent` goes when the message in flight is acknowledged, or zero. */
    let inFlight = 0
    let inFlightLost = 0

    /** A bus polls its devices in turn, so the search starts at the last one found on it. */
    function numberOf(device: Device): number {
        const bus = device.bus as Bus & { found?: number }
        const number = devices.indexOf(device, bus.found)
        return (bus.found = number < 0 ? devices.indexOf(device) : number)
    }

    async function describe(device: Device): Promise<void> {
        last.add(numberOf(device), device, true)
    }

    async function reading(device: Device, values: Reading): Promise<void> {
        const number = numberOf(device)
        if (!last.values[number]) last.add(number, device, false)
        const held = last.values[number]
        const keys = last.keysOf(number, device)
        const count = keys.length
        for (let channel = 0; channel <= count; channel++) {
            let value = values[channel ? keys[channel - 1] : ONLINE]
            if (value === undefined) continue
            if (HAS_MAPS) {
                if (device.channelTable) value = device.channelTable.pack(channel - 1, value)
            }
            const code = codeOf(value)
            if (code === held.getAt(channel * VALUE_BYTES, "f64")) continue
            held.setAt(channel * VALUE_BYTES, "f64", code)
            place = putChange(ring, place, number, channel, code)
            next++
        }
        if (!mqtt.connected) undelivered = next
        else if (sent < undelivered) await forward()
        // Before they are overwritten, and would have to count as lost.
        else if (next - delivered > capacity >> 1 && !pinged.length) await mqtt.client.ping()
    }

    async function availability(device: Device, online: boolean): Promise<void> {
        await reading(device, { [ONLINE]: online ? "ON" : "OFF" })
    }

    function onPing(): void {
        pinged.push(next)
    }

    function onPong(): void {
        if (pinged.length) delivered = pinged.shift() as number
    }

    function onDisconnect(): void {
        if (sent === undelivered && delivered > sent) {
            skipped += delivered - sent
            sent = delivered
        }
        undelivered = next
        pinged = []
        inFlight = 0
    }

    async function onAcknowledge(packetId: number): Promise<void> {
        if (!inFlight || packetId !== packetIdOf(inFlight)) return
        sent = inFlight
        lost += inFlightLost
        inFlight = 0
        if (sent < undelivered) await forward()
    }

    /** One message at a time, which keeps the order through any reconnect. */
    async function forward(): Promise<void> {
        if (inFlight) return
        inFlightLost = Math.max(0, Math.min(undelivered, next - capacity) - sent)
        inFlight = sent + (inFlightLost || 1)
        const news = inFlightLost ? `"lost":${inFlightLost}` : oldestChange()
        const payload = `{"seq":${inFlight - skipped},${news}}`
        const topic = `${mqtt.prefix}bridge/backlog`
        await mqtt.client.publishAcknowledged(packetIdOf(inFlight), topic, payload)
    }

    function oldestChange(): string {
        const { at, device: number, channel, value: packed } = getChange(ring, sent)
        const device = devices[number]
        const key = last.keysOf(number, device)[channel - 1]
        let value = packed
        if (HAS_MAPS) {
            if (device.channelTable) value = device.channelTable.unpack(channel - 1, packed)
        }
        const news = channel
            ? `"channel":"${key}","value":${valueText(value)}`
            : `"online":${value === "ON"}`
        const age = Math.floor(ds.millis() - at)
        return `"ageMs":${age},"device":${quote(device.name)},${news}`
    }

    gateway.addOutput({ describe, reading, availability })
    mqtt.client.listeners.push({ onPing, onPong, onDisconnect, onAcknowledge })
    return () => lost
}

/** Never zero, which MQTT does not allow. */
function packetIdOf(change: number): number {
    return 0x8000 | (change & 0x7fff)
}

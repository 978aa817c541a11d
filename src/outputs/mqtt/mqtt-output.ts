import * as ds from "@devicescript/core"
import { HAS_LISTS } from "../../build-flags"
import { channelAt, channelsOf, Device, Reading } from "../../devices/device"
import { Fault } from "../../faults"
import { startLoop } from "../../fibers"
import { Gateway } from "../../gateway/gateway"
import { Output } from "../../gateway/output"
import { FLOODED } from "../../network/socket"
import { Broker, MqttClient, MqttListener } from "./client"
import { stableAt } from "./connection"
import { Message } from "./message"
import { channelMember, parseCommand, quoteFault, readingPayload } from "./payloads"
import { readingPayloadInTurns } from "./payloads"

const SET = "/set"

// Twenty commands a second, after a burst of a hundred.
const COMMAND_COST_MS = 50
const BURST_MS = 100 * COMMAND_COST_MS
const BETWEEN_FLOOD_ERRORS_MS = 1000

const BETWEEN_LIMIT_ERRORS_MS = 60000

// Variables of the module take less code and heap than fields.
/** When the commands taken so far are paid for. */
let paidAt = 0
let floodToldAt = -Infinity
let wasFlooded = false
/** Set while the broker refuses the subscription to commands. */
let commandsRefusal: string | undefined
let limitToldAt = -Infinity

export interface MqttOptions extends Broker {
    /** The topic level after `fieldgate/`. */
    gatewayId: string
    keepAliveSeconds: number
}

/** The gateway's topics, as docs/mqtt.md lists them. */
export class MqttOutput implements Output, MqttListener {
    /** Logged in, and done with clearing what the broker retained. */
    connected = false
    isAnswering = false
    isWorking = false
    readonly client: MqttClient
    readonly gatewayId: string
    readonly prefix: string

    constructor(
        private readonly gateway: Gateway,
        options: MqttOptions,
    ) {
        const { gatewayId, keepAliveSeconds } = options
        this.gatewayId = gatewayId
        this.prefix = `fieldgate/${gatewayId}/`
        const clientId = `fieldgate-${gatewayId}`
        const will = { topic: `${this.prefix}bridge/state`, payload: "offline" }
        const session = { clientId, keepAliveSeconds, will }
        this.client = new MqttClient(options, session)
    }

    start(): void {
        const client = this.client
        // After the other listeners, for the sake of the order in `onConnect`.
        client.listeners.push(this)
        startLoop(client.runOnce)
    }

    async describe(device: Device): Promise<void> {
        if (!this.connected) return
        const channels = channelsOf(device)
        const count = channels.length
        await this.client.stream(`${this.prefix}${device.name}/channels`, count + 1, index =>
            index < count
                ? (index ? "," : "{") + channelMember(channelAt(channels, index))
                : count
                  ? "}"
                  : "{}",
        )
    }

    async reading(device: Device, reading: Reading): Promise<void> {
        if (!this.connected) return
        if (HAS_LISTS)
            await this.retain(device.name, await readingPayloadInTurns(reading, device.bus.line))
        else await this.retain(device.name, readingPayload(reading))
    }

    async availability(device: Device, online: boolean): Promise<void> {
        if (!this.connected) return
        await this.retain(`${device.name}/availability`, [online ? "online" : "offline"])
    }

    async error(deviceName: string, fault: Fault): Promise<void> {
        const payload = `{"error":${quoteFault(fault)}}`
        await this.client.publish(`${this.prefix}${deviceName}/error`, [payload], false)
    }

    // What the broker retains may be from long ago. Each device is offline until it is read again.
    async onConnect(): Promise<void> {
        for (const roster of this.gateway.rosters()) {
            for (const device of roster.devices) {
                await this.retain(`${device.name}/availability`, ["offline"])
                // The VM ends a program that computes too long.
                await ds.sleep(1)
            }
        }
        if (wasFlooded) await this.error("bridge", `commands were lost: ${FLOODED}`)
        wasFlooded = false
        // Last, because nothing is read until this returns, and a retained message may be huge.
        await this.client.subscribe(`${this.prefix}+${SET}`)
        await this.retain("bridge/state", ["online"])
        await this.client.ping()
        this.connected = true
        this.gateway.refresh()
    }

    onDisconnect(reason: string): void {
        if (reason === FLOODED) wasFlooded = true
        this.connected = this.isAnswering = this.isWorking = false
        commandsRefusal = undefined
        limitToldAt = -Infinity
    }

    onPong(): void {
        this.isAnswering = this.connected && !commandsRefusal
        this.isWorking = this.isAnswering && ds.millis() >= stableAt
        if (commandsRefusal) this.onLimit.start(commandsRefusal)
    }

    /** Told again while it lasts, as an error is not retained. A refusal comes once, so at once. */
    async onLimit(limit: string, filter?: string): Promise<void> {
        if (filter === `${this.prefix}+${SET}`) {
            commandsRefusal = limit
            this.isAnswering = false
        }
        if (!filter && ds.millis() < limitToldAt + BETWEEN_LIMIT_ERRORS_MS) return
        limitToldAt = ds.millis()
        console.warn(`MQTT: ${limit}`)
        await this.error("bridge", limit)
    }

    async onMessage(message: Message): Promise<void> {
        const topic = message.topic
        if (!topic.startsWith(this.prefix) || topic.slice(-SET.length) !== SET) return
        // An empty message is how a retained command is cleared.
        if (message.payload?.length === 0) return
        const deviceName = topic.slice(this.prefix.length, topic.length - SET.length)
        const refusal = this.submit(deviceName, message)
        if (refusal) await this.error(deviceName, `command refused: ${refusal}`)
    }

    private submit(deviceName: string, { payload, retained }: Message): Fault | undefined {
        const now = ds.millis()
        if (paidAt >= now + BURST_MS) {
            // An error for each would be a flood of our own.
            if (now < floodToldAt + BETWEEN_FLOOD_ERRORS_MS) return undefined
            floodToldAt = now
            return "there are over 20 commands a second, and the rest are dropped"
        }
        if (retained) return "it was retained, and may be old"
        paidAt = Math.max(paidAt, now) + COMMAND_COST_MS
        if (!payload) return "it is over 1 KB"
        const command = parseCommand(payload)
        return typeof command === "string" ? command : this.gateway.command(deviceName, command)
    }

    async retain(subtopic: string, payload: string[]): Promise<void> {
        await this.client.publish(this.prefix + subtopic, payload, true)
    }
}

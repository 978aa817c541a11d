// Each entity is announced in a message of its own, so that none is long.
import * as ds from "@devicescript/core"
import { digest } from "@devicescript/crypto"
import { Device } from "../../devices/device"
import { Roster } from "../../gateway/roster"
import { MqttOutput } from "../mqtt/mqtt-output"
import { member, quote } from "../mqtt/payloads"
import {
    BINARY_SENSOR,
    channelMembers,
    componentOf,
    CONNECTION,
    diagnosticMembers,
    DIAGNOSTICS,
    SENSOR,
} from "./entities"

/** Of the device, and of the whole configuration. */
const END = "}}"

export interface Announcer {
    mqtt: MqttOutput
    prefix: string
    /** The gateway's id in Home Assistant. */
    node: string
    /** The first bus, which shows whether there are health reports. */
    roster: Roster
}

/** Names may be in any script and ids may not, so an id is a hash. */
export function idOf(name: string, bytes?: number): string {
    return digest("sha256", name)
        .slice(0, bytes ?? 4)
        .toString("hex")
}

export async function announceGateway(to: Announcer): Promise<void> {
    const name = member("name", `Fieldgate ${to.mqtt.gatewayId}`)
    await announceDiagnostics(
        to,
        "gateway",
        `,"dev":{"ids":["${to.node}"],"mdl":"Fieldgate"${name}` + END,
    )
}

/** One that is offline may never have told of its channels, and gets only its diagnostics. */
export async function announceDevice(
    to: Announcer,
    device: Device,
    online: boolean,
): Promise<void> {
    const { mqtt, node } = to
    const { name } = device
    const id = idOf(name)
    const facts =
        member("name", name) + member("mdl", device.model()) + member("sn", device.serial())
    const about = `,"dev":{"ids":["${node}-${id}"],"via_device":"${node}"${facts}` + END
    const topic = mqtt.prefix + name
    const needs = `${needsGateway(mqtt)},{"t":${quote(`${topic}/availability`)}}],"avty_mode":"all"`
    for (const channel of online ? device.channels() : []) {
        if (channel.disabled) continue
        const members = channelMembers(channel, topic)
        members.push(needs, about)
        await configure(to, componentOf(channel), `${id}-${channel.key}`, members)
    }
    await announceDiagnostics(to, id, about, name)
}

/** `about` is the last member of a configuration, with its end. Without it, they are removed. */
export async function announceDiagnostics(
    to: Announcer,
    id: string,
    about?: string,
    device?: string,
): Promise<void> {
    for (let number = 0; number < DIAGNOSTICS; number++) {
        const isConnection = number === CONNECTION
        const needs = isConnection && !device ? "" : `${needsGateway(to.mqtt)}]`
        const isWanted = about && (isConnection || to.roster.health)
        const members = isWanted ? diagnosticMembers(number, to.mqtt.prefix, device) : []
        if (isWanted) members.push(needs, about)
        await configure(
            to,
            isConnection ? BINARY_SENSOR : SENSOR,
            `${id}-diagnostic-${number}`,
            members,
        )
    }
}

/** With no `members`, removes the entity. */
export async function configure(
    { mqtt, prefix, node }: Announcer,
    component: string,
    id: string,
    members: string[],
): Promise<void> {
    if (members.length)
        members[0] = `{"uniq_id":"${node}-${id}","o":{"name":"Fieldgate"}${members[0]}`
    await mqtt.client.publish(`${prefix}/${component}/${node}/${id}/config`, members, true)
    // Other buses go on meanwhile.
    await ds.sleep(0)
}

/** The start of a list, which the caller ends. */
function needsGateway(mqtt: MqttOutput): string {
    return `,"avty":[{"t":${quote(`${mqtt.prefix}bridge/state`)}}`
}

import * as ds from "@devicescript/core"
import { startServer } from "@devicescript/server"
import { Channel, Device, findChannel, Reading } from "../../devices/device"
import { Gateway } from "../../gateway/gateway"
import { ChannelServer } from "./channel-server"
import { startControl } from "./control"
import { screenRequests } from "./requests"
import { startSender, STATUS_CHANGED, WENT_OFF, WENT_ON } from "./sender"
import {
    CONVERSION,
    FAULTY,
    GONE,
    MOST_SERVICES,
    NOT_READ_YET,
    OFFLINE,
    READY,
    ROW_BYTES,
    SERVER,
    serverAt,
    ServiceTable,
    STATUS,
} from "./service-table"
import { conversionOf, convert, specOf } from "./services"

const FIRST_INTERVAL_MS = 1000

/**
 * Serves channels as standard Jacdac services. Those known at the start come first, in the order
 * of the devices. One whose kind only its device can tell is added when that is first read.
 *
 * Call this once all devices are added. `chosen` lists `device` or `device/channel`. `other` is a
 * service of another kind, which takes the place after the channels known at the start.
 */
export function startJacdac(gateway: Gateway, chosen?: string[], other?: ds.ServerInterface): void {
    const rows = Buffer.alloc((MOST_SERVICES + 1) * ROW_BYTES)
    const table: ServiceTable = { gateway, servers: [], devices: [], keys: [], values: [], rows }
    const { servers, devices, keys, values } = table
    const tell = startSender(table)
    const announcement = startControl()
    screenRequests(table)
    let last = 0
    let isFull = false

    /** A service never changes its class. When a channel does, it gets another service. */
    function match(device: Device): void {
        const channels = device.channels()
        const served: Channel[] = []
        for (let index = 1; index <= last; index++) {
            if (devices[index] !== device) continue
            const channel = findChannel(channels, keys[index])
            const server = serverAt(table, index)
            if (!channel || specOf(channel) !== server.spec) {
                setStatus(index, GONE)
                continue
            }
            served.push(channel)
            rows[index * ROW_BYTES + CONVERSION] = conversionOf(channel)
            if (rows[index * ROW_BYTES + STATUS] === GONE) setStatus(index, NOT_READ_YET)
        }
        for (const channel of channels) {
            const spec = served.indexOf(channel) < 0 ? specOf(channel) : undefined
            const name = `${device.name}/${channel.key}`
            const isChosen =
                !chosen || chosen.indexOf(device.name) >= 0 || chosen.indexOf(name) >= 0
            if (!spec || !isChosen) continue
            if (last < MOST_SERVICES) add(device, channel, spec)
            else if (!isFull) {
                isFull = true
                console.warn(`Jacdac: all 48 services are taken, and ${name} is not served`)
            }
        }
    }

    function add(device: Device, channel: Channel, spec: ds.ServiceSpec): void {
        let server = servers.find(other => other.spec === spec) as ChannelServer | undefined
        if (!server) servers.push((server = new ChannelServer(spec, table)))
        startServer(server)
        // The library has put one fixed name over the method.
        delete (server as Partial<ChannelServer>).instanceName
        announcement.push(spec.classIdentifier)
        last = server.serviceIndex
        devices[last] = device
        keys[last] = channel.key
        values[last] = undefined
        rows[last * ROW_BYTES + SERVER] = servers.indexOf(server)
        rows[last * ROW_BYTES + STATUS] = NOT_READ_YET
        rows[last * ROW_BYTES + CONVERSION] = conversionOf(channel)
        server.set_streamingInterval(FIRST_INTERVAL_MS)
    }

    async function reading(device: Device, read: Reading): Promise<void> {
        for (let index = 1; index <= last; index++) {
            if (devices[index] !== device) continue
            const status = rows[index * ROW_BYTES + STATUS]
            if (status === GONE) continue
            const value = read[keys[index]] ?? null
            if (value === null) {
                setStatus(index, FAULTY)
            } else if (typeof value === "string") {
                const isOn = value === "ON"
                if (values[index] === !isOn) tell(index + (isOn ? WENT_ON : WENT_OFF))
                values[index] = isOn
            } else {
                const conversion = rows[index * ROW_BYTES + CONVERSION]
                values[index] = conversion ? convert(value, conversion) : value
            }
            if (value !== null && status !== READY) setStatus(index, READY)
        }
    }

    async function availability(device: Device, online: boolean): Promise<void> {
        for (let index = 1; index <= last && !online; index++) {
            const isGone = rows[index * ROW_BYTES + STATUS] === GONE
            if (devices[index] === device && !isGone) setStatus(index, OFFLINE)
        }
    }

    function setStatus(index: number, status: number): void {
        if (rows[index * ROW_BYTES + STATUS] === status) return
        rows[index * ROW_BYTES + STATUS] = status
        if (status !== READY) values[index] = undefined
        tell(index + STATUS_CHANGED)
    }

    for (const device of gateway.devices()) match(device)
    if (other && last < MOST_SERVICES) {
        startServer(other)
        announcement.push(other.spec.classIdentifier)
        last++
    }
    gateway.addOutput({ describe: async device => match(device), reading, availability })
}

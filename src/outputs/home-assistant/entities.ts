// What Home Assistant is told of a channel or a diagnostic, in its abbreviations.
import { Channel } from "../../devices/device"
import { member, quote } from "../mqtt/payloads"

export const SENSOR = "sensor"
export const BINARY_SENSOR = "binary_sensor"
export const SWITCH = "switch"

export function componentOf({ kind, writable }: Channel): string {
    if (writable) return SWITCH
    return kind === "input" || kind === "relay" || kind === "alarm" ? BINARY_SENSOR : SENSOR
}

/** A null and a missing key both come out as None, which is the unknown state. */
function valueTemplate(path: string, key: string): string {
    return member("val_tpl", `{{ value_json${path}.get('${key}') ` + "}}")
}

/** JSON members, in pieces: a full heap has no hole for them joined. */
export function channelMembers(channel: Channel, stateTopic: string): string[] {
    const { key, name } = channel
    const state = member("stat_t", stateTopic) + valueTemplate("", key)
    return [member("name", name ?? key), state, kindMembers(channel, stateTopic)]
}

function kindMembers(channel: Channel, stateTopic: string): string {
    const { key, kind, unit, writable } = channel
    if (writable) {
        return (
            member("cmd_t", `${stateTopic}/set`) +
            member("cmd_tpl", `{"${key}":` + '"{{ value }}"}')
        )
    }
    if (componentOf(channel) !== SENSOR) return kind === "alarm" ? ',"dev_cla":"problem"' : ""

    // The other four kinds are named as Home Assistant's classes are.
    const deviceClass = kind === "number" ? channel.deviceClass : kind
    const decimals = kind === "temperature" || kind === "humidity" ? 1 : 2
    const ofClass = deviceClass ? `,"dev_cla":"${deviceClass}","sug_dsp_prc":${decimals}` : ""
    return `,"stat_cla":"measurement"${ofClass}${member("unit_of_meas", unit)}`
}

/** How many diagnostics a device has. The gateway has as many. */
export const DIAGNOSTICS = 4
/** The first says whether it is online. The others come from `bridge/health`. */
export const CONNECTION = 0

const COUNTER = ',"stat_cla":"total_increasing"'

/** Like `channelMembers`. `device` is undefined for the gateway itself. */
export function diagnosticMembers(number: number, prefix: string, device?: string): string[] {
    const category = ',"ent_cat":"diagnostic"'
    if (number === CONNECTION) {
        const topic = prefix + (device ? `${device}/availability` : "bridge/state")
        const states =
            ',"name":"Connection","dev_cla":"connectivity","pl_on":"online","pl_off":"offline"'
        return [category, member("stat_t", topic), states]
    }
    const row = device ? number + 2 : number - 1
    const name = ["Uptime", "Restarts", "Changes lost", "Timeouts", "Check failures", "Last error"][
        row
    ]
    const key = ["uptime", "restarts", "lost", "timeouts", "checkFailures", "lastError"][row]
    const kind =
        key === "uptime"
            ? ',"dev_cla":"duration","unit_of_meas":"s"'
            : key === "lastError"
              ? ""
              : COUNTER
    const state = member("stat_t", `${prefix}bridge/health`)
    const path = device ? `.devices[${quote(device)}]` : ""
    return [category + member("name", name), state + valueTemplate(path, key), kind]
}

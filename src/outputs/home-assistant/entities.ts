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

/** JSON members. */
export function channelMembers(channel: Channel, stateTopic: string): string {
    const { key, kind, unit } = channel
    const component = componentOf(channel)
    const common =
        member("name", channel.name ?? key) + member("stat_t", stateTopic) + valueTemplate("", key)
    if (component === SWITCH) {
        const template = member("cmd_tpl", `{"${key}":` + '"{{ value }}"}')
        return common + member("cmd_t", `${stateTopic}/set`) + template
    }
    if (component !== SENSOR) return kind === "alarm" ? `${common},"dev_cla":"problem"` : common

    // The other four kinds are named as Home Assistant's classes are.
    const deviceClass = kind === "number" ? channel.deviceClass : kind
    const decimals = kind === "temperature" || kind === "humidity" ? 1 : 2
    return (
        `${common},"stat_cla":"measurement"` +
        member("dev_cla", deviceClass) +
        member("unit_of_meas", unit) +
        (deviceClass ? `,"sug_dsp_prc":${decimals}` : "")
    )
}

/** How many diagnostics a device has. The gateway has as many. */
export const DIAGNOSTICS = 4
/** The first says whether it is online. The others come from `bridge/health`. */
export const CONNECTION = 0

/** JSON members. `device` is undefined for the gateway itself. */
export function diagnosticMembers(number: number, prefix: string, device?: string): string {
    const category = ',"ent_cat":"diagnostic"'
    if (number === CONNECTION) {
        const topic = prefix + (device ? `${device}/availability` : "bridge/state")
        const states =
            ',"name":"Connection","dev_cla":"connectivity","pl_on":"online","pl_off":"offline"'
        return category + states + member("stat_t", topic)
    }
    const count = ',"stat_cla":"total_increasing"'
    const [name, key, more] = (
        device
            ? [
                  ["Timeouts", "timeouts", count],
                  ["Check failures", "checkFailures", count],
                  ["Last error", "lastError", ""],
              ]
            : [
                  ["Uptime", "uptime", ',"dev_cla":"duration","unit_of_meas":"s"'],
                  ["Restarts", "restarts", count],
                  ["Changes lost", "lost", count],
              ]
    )[number - 1]
    const path = device ? `.devices[${quote(device)}]` : ""
    return (
        category +
        member("name", name) +
        member("stat_t", `${prefix}bridge/health`) +
        valueTemplate(path, key) +
        more
    )
}

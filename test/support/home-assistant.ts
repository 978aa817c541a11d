// What Home Assistant makes of a rig's messages, by the rules of its MQTT integration.
import nunjucks from "nunjucks"
import { expect } from "vitest"

const CONFIG_TOPIC = /^homeassistant\/(\w+)\/[\w-]+\/[\w-]+\/config$/
const UNITS = {
    temperature: ["°C", "°F"],
    humidity: ["%"],
    voltage: ["V", "mV"],
    current: ["A", "mA"],
    pressure: ["bar"],
    duration: ["s"],
}

const templates = new nunjucks.Environment(null, { autoescape: false, throwOnUndefined: true })

/** Parsed JSON as Python has it, where `get` gives None for what is missing. */
function asPython(value) {
    if (typeof value !== "object" || value === null) return value ?? "None"
    const entries = Object.entries(value).map(([key, inner]) => [key, asPython(inner)])
    const dict = Object.fromEntries(entries)
    return { ...dict, get: key => dict[key] ?? "None" }
}

function checkConfig(topic, config) {
    expect(topic).toMatch(CONFIG_TOPIC)
    expect(config).toMatchObject({ uniq_id: expect.any(String), o: { name: "Fieldgate" } })
    if (config.avty?.length > 1) expect(config.avty_mode).toBe("all")
    if (topic.includes("/sensor/") && config.dev_cla) {
        expect(UNITS[config.dev_cla]).toContain(config.unit_of_meas)
    }
}

export function homeAssistant(rig, gatewayId = "test") {
    const text = topic => rig.text(topic.slice(`fieldgate/${gatewayId}/`.length))
    const configs = new Map()
    let seen = 0

    function stateOf(config) {
        if (config.avty?.some(({ t }) => text(t) !== "online")) return "unavailable"
        const payload = text(config.stat_t)
        if (!config.val_tpl) return { [config.pl_on]: "ON", [config.pl_off]: "OFF" }[payload]
        if (payload === undefined) return "unknown"
        const state = templates.renderString(config.val_tpl, {
            value_json: asPython(JSON.parse(payload)),
        })
        return state === "None" ? "unknown" : state
    }

    function entities() {
        for (const { topic, text } of rig.messages.slice(seen)) {
            if (!topic.startsWith("homeassistant/") || topic.endsWith("/status")) continue
            if (text === "") configs.delete(topic)
            else configs.set(topic, JSON.parse(text))
            if (text !== "") checkConfig(topic, configs.get(topic))
        }
        seen = rig.messages.length
        return [...configs].map(([topic, config]) => ({
            component: topic.split("/")[1],
            ...config,
        }))
    }

    const ofDevice = name => entities().filter(({ dev }) => dev.name === name)
    return {
        entities,
        ofDevice,
        /** One line for each of a device's channels, or of its diagnostics. */
        card: (name, category?) =>
            ofDevice(name)
                .filter(entity => entity.ent_cat === category)
                .map(entity => {
                    const unit = entity.unit_of_meas ? ` ${entity.unit_of_meas}` : ""
                    const kind = [entity.component, entity.dev_cla].filter(Boolean).join(" ")
                    return `${entity.name}: ${stateOf(entity)}${unit} (${kind})`
                }),
        turn(device, name, value) {
            const { cmd_t, cmd_tpl } = ofDevice(device).find(entity => entity.name === name)
            return rig.client.publishAsync(cmd_t, templates.renderString(cmd_tpl, { value }), {
                qos: 1,
            })
        },
        restart: () => rig.client.publishAsync("homeassistant/status", "online", { qos: 1 }),
    }
}

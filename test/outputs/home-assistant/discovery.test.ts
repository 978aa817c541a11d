import { describe, expect, it } from "vitest"
import { homeAssistant } from "../../support/home-assistant.js"
import { collectors } from "../../support/large-sites.js"
import { startRig } from "../../support/rig.js"
import { boilerHouse, siteWith } from "../../support/sites.js"

/** Long enough to compare every device with the ledger, on a broker that has none yet. */
const TIDY_MS = 30_000

async function start(site = boilerHouse(), options?) {
    const rig = await startRig(site, options)
    await rig.untilOnline(60_000)
    await rig.advance(TIDY_MS)
    return { ...rig, ha: homeAssistant(rig, site.id) }
}

const isConfig = ({ topic }) => topic.endsWith("/config")

describe("Home Assistant", () => {
    it("gets every channel with its class and unit, and none for counts or a disabled one", async () => {
        const { ha } = await start()
        expect(ha.card("tanks")).toEqual([
            "ch1: 2.88 V (sensor voltage)",
            "Flow: 2 V (sensor voltage)",
            'Boiler "A" pressure: 3 bar (sensor pressure)',
            "ch4: 8 mA (sensor current)",
            "ch5: ON (binary_sensor)",
            "ch6: 50 °F (sensor temperature)",
            "ch7: 1234 (sensor)",
            'Boiler "A" pressure high: OFF (binary_sensor problem)',
            'Boiler "A" pressure low: OFF (binary_sensor problem)',
        ])
        expect(ha.card("store")).toEqual([
            "probe1: 4.5 °C (sensor temperature)",
            "冷库: -18.25 °C (sensor temperature)",
        ])
        expect(ha.card("climate")).toContain("humidity: 45 % (sensor humidity)")
        expect(ha.card("fans").slice(3, 6)).toEqual([
            "in3: OFF (binary_sensor)",
            "relay0: OFF (switch)",
            "relay1: ON (switch)",
        ])
        const ids = ha.entities().map(entity => entity.uniq_id)
        expect(new Set(ids).size).toBe(ids.length)
    })

    it("gets each device's model and serial number, behind the gateway", async () => {
        const { ha } = await start()
        const [gateway] = ha.ofDevice("Fieldgate test")[0].dev.ids
        expect(ha.ofDevice("tanks")[0].dev).toMatchObject({
            mdl: "S3100",
            sn: "12562",
            via_device: gateway,
        })
        expect(ha.ofDevice("fans")[0].dev).toMatchObject({ mdl: "MD9906", via_device: gateway })
        expect(ha.ofDevice("fans")[0].dev).not.toHaveProperty("sn")
    })

    it("switches a relay", async () => {
        const { ha, advance, device } = await start()
        await ha.turn("fans", "relay3", "ON")
        await advance(300)
        expect(device("fans").relays).toBe(0b1010)
        expect(ha.card("fans")).toContain("relay3: ON (switch)")
    })

    it("shows an alarm, and a broken loop as unknown", async () => {
        const { ha, advance, device } = await start()
        device("tanks").inputs.fixed.ch3 = { unit: "4-20mA", value: 19 }
        await advance(1100)
        expect(ha.card("tanks")).toContain('Boiler "A" pressure high: ON (binary_sensor problem)')
        device("tanks").inputs.fixed.ch3 = { unit: "4-20mA", value: 0 }
        await advance(1100)
        expect(ha.card("tanks")).toContain('Boiler "A" pressure: unknown bar (sensor pressure)')
    })

    it("shows why a device is unavailable, even one that has never answered", async () => {
        const rig = await startRig(boilerHouse())
        const ha = homeAssistant(rig)
        rig.device("fans").unplug()
        await rig.advance(16_000)
        expect(ha.card("fans", "diagnostic")).toEqual([
            "Connection: OFF (binary_sensor connectivity)",
            expect.stringMatching(/^Timeouts: [1-9]\d* /),
            "Check failures: 0 (sensor)",
            "Last error: no answer (sensor)",
        ])
        expect(ha.card("Fieldgate test", "diagnostic")).toEqual([
            "Connection: ON (binary_sensor connectivity)",
            expect.stringMatching(/^Uptime: 1\d s /),
            "Restarts: 0 (sensor)",
            "Changes lost: 0 (sensor)",
        ])
    })

    it("shows no value while the device or the gateway is offline", async () => {
        const { ha, advance, device, outage } = await start()
        device("store").unplug()
        await advance(6000)
        expect(ha.card("store")[0]).toContain("unavailable")
        expect(ha.card("tanks")[0]).toContain("2.88")
        await outage(100)
        expect(ha.card("tanks")[0]).toContain("unavailable")
    })

    it("is told again after its restart, a moment later, and gets the states after that", async () => {
        const { ha, advance, messages, simulation } = await start()
        const count = ha.entities().length
        const delays = []
        for (let restarts = 0; restarts < 4; restarts++) {
            const [since, at] = [messages.length, simulation.clock.now]
            await ha.restart()
            await advance(7000)
            const sent = messages.slice(since)
            expect(sent.filter(isConfig)).toHaveLength(count)
            const lastConfig = sent.findLastIndex(({ text }) => text.includes('"name":"climate"'))
            expect(sent.slice(lastConfig).map(({ topic }) => topic)).toContain("climate")
            delays.push(Math.round((sent.find(isConfig).at - at) / 500_000))
        }
        expect(new Set(delays).size).toBeGreaterThan(1)
    })

    it("is told nothing when discovery is off", async () => {
        const { messages } = await start(
            boilerHouse(file => ({ ...file, mqtt: { ...file.mqtt, discovery: false } })),
        )
        expect(messages.filter(({ topic }) => /homeassistant|discovery/.test(topic))).toEqual([])
    })
})

describe("entities follow the devices:", () => {
    it("a new probe gets one", async () => {
        const { ha, advance, device } = await start()
        device("store").inputs.fixed.probe9 = 7
        await advance(2100)
        expect(ha.card("store")).toContain("probe9: 7 °C (sensor temperature)")
    })

    it("a changed unit is announced before the first value in it", async () => {
        const { ha, advance, device, messages } = await start()
        const since = messages.length
        device("tanks").inputs.fixed.ch1 = { unit: "celsius", value: -7 }
        await advance(1100)
        expect(ha.card("tanks")[0]).toBe("ch1: -7 °C (sensor temperature)")
        const first = pattern => messages.slice(since).findIndex(({ text }) => pattern.test(text))
        expect(first(/"name":"ch1".*°C/)).toBeLessThan(first(/"ch1":-7/))
    })

    it("one goes when its channel is disabled, or becomes another kind", async () => {
        const { ha, advance, device } = await start()
        Object.assign(device("tanks").inputs.fixed, { ch1: "disabled", ch5: 77 })
        await advance(3000)
        expect(ha.card("tanks").filter(line => /^ch[15]/.test(line))).toEqual(["ch5: 77 (sensor)"])
    })

    it("a lost probe is unknown, and goes at the next start unless the site names it", async () => {
        const { ha, advance, device, restart } = await start()
        device("store").probes = () => [[5, 1]]
        await advance(2100)
        expect(ha.card("store")[0]).toBe("probe1: unknown °C (sensor temperature)")
        restart()
        await advance(10_000)
        expect(ha.card("store")).toEqual([
            "冷库: unknown °C (sensor temperature)",
            "probe5: 1 °C (sensor temperature)",
        ])
    })

    it("those of a device that has left the site go, and so does its ledger", async () => {
        const old = await start()
        old.simulation.stop()
        const smaller = boilerHouse(file => ({ ...file, buses: { hall: file.buses.hall } }))
        await start(smaller, { broker: old.broker })
        expect([...new Set(old.ha.entities().map(({ dev }) => dev.name))].sort()).toEqual([
            "Fieldgate test",
            "climate",
            "fans",
        ])
        const lists = new Set(
            old.messages.map(({ topic }) => topic).filter(t => /discovery\/\w{8}$/.test(t)),
        )
        expect(
            [...lists].filter(topic => !topic.includes("devices") && old.text(topic)),
        ).toHaveLength(2)
    })
})

describe("Discovery exhausts memory", () => {
    it("four full M5000s with long names in any script outlast ten restarts of Home Assistant", async () => {
        const { devices, ...bus } = collectors(4)
        const names = [1, 2, 3, 4].map(n => `${"冷藏库温度".repeat(5)} "🧊\\é'{{ ${n}`)
        const probe = `Tiefkühlraum "Süd" ${"探头".repeat(12)}`
        const named = Object.values(devices).map((device, i) => [
            names[i],
            { ...device, channels: { probe60000: { name: probe } } },
        ])
        const gateway = { id: `${"厂".repeat(31)}~`, board: "pico_w" }
        const { ha, advance, logs, messages } = await start(
            siteWith({ cold: { ...bus, devices: Object.fromEntries(named) } }, { gateway }),
        )
        for (let restarts = 0; restarts < 10; restarts++) {
            await ha.restart()
            await advance(35_000)
        }
        expect(logs.filter(line => !line.startsWith("Jacdac"))).toEqual([
            "MQTT: connected to broker:1883",
        ])
        expect(messages.filter(isConfig)).toHaveLength(11 * (4 * 36 + 4))
        for (const name of names) {
            expect(ha.card(name)).toHaveLength(32)
            expect(ha.card(name)[0]).toBe(`${probe}: -54.9375 °C (sensor temperature)`)
            expect(ha.card(name, "diagnostic")[1]).toBe("Timeouts: 0 (sensor)")
        }
    })
})

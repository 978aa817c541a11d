import { describe, expect, it } from "vitest"
import { startRig } from "../support/rig.js"
import { siteWith } from "../support/sites.js"

const INPUTS = {
    climate: { temperature: 21.5, humidity: 45 },
    loops: { ch0: 20, ch1: 11.065, ch2: 4.008, ch3: 0 },
}

const site = siteWith({
    hall: {
        protocol: "itu",
        devices: {
            climate: { model: "MD9901", address: 0, simulate: INPUTS.climate },
            loops: { model: "MD9911", address: 1, unit: "mA", simulate: INPUTS.loops },
            pumps: { model: "MD9905", address: 3 },
        },
    },
})

describe("ITU modules", () => {
    it("give null for a faulty sensor, and keep their other channels", async () => {
        const rig = await startRig(site)
        rig.device("climate").inputs.fixed.temperature = "fault"
        rig.device("loops").inputs.fixed.ch1 = "fault"
        await rig.untilOnline()
        expect(rig.json("climate")).toEqual({ temperature: null, humidity: 45 })
        expect(rig.json("loops")).toEqual({ ...INPUTS.loops, ch1: null })
    })

    it.each(["climate", "loops"])("keep channels apart when answers of %s are lost", async name => {
        const rig = await startRig(site)
        let answers = 0
        rig.device(name).tamper = answer => (++answers % 5 === 2 ? [] : answer)
        await rig.advance(20_000)
        expect(rig.readings(name).length).toBeGreaterThan(15)
        expect(rig.readings(name)).toEqual(rig.readings(name).map(() => INPUTS[name]))
    })

    it("that are plugged in during a conversion are not read for it", async () => {
        const rig = await startRig(site)
        const sent = rig.sniff("hall")
        await rig.untilOnline()
        rig.device("climate").unplug()
        await rig.advance(1500)
        await rig.until(() => sent.texts().at(-1) === "reset")
        await rig.advance(100)
        rig.device("climate").plugIn()
        const before = rig.readings("climate").length
        await rig.until(() => rig.readings("climate").length > before, 60_000)
        expect(rig.json("climate")).toEqual(INPUTS.climate)
    })
})

import { describe, expect, it } from "vitest"
import { startCabinet } from "../support/commissioning.js"

describe("an S3100 whose settings the site declares", () => {
    const settings = {
        mask: ["ch1", "ch2"],
        units: { ch1: "0-5V", ch2: "0-10V" },
        filters: { ch1: 10, ch2: 0 },
    }
    const simulate = { ch1: { unit: "0-5V", value: 2.88 }, ch2: 4095 }
    const buses = {
        analog: {
            protocol: "modbus",
            devices: { tanks: { model: "S3100", address: 18, settings, simulate } },
        },
    }
    const DIFFERING = [
        [108, 3],
        [110, 2],
        [118, 0],
    ]

    it("gets those that differ before its first reading, and none again through restarts", async () => {
        const rig = await startCabinet({ buses })
        const tanks = rig.device("tanks")
        expect(rig.readings("tanks")[0]).toMatchObject({ ch1: 2.88, ch2: 10, ch3: null })
        expect(rig.logs).toContain("tanks: set register 118 from 10 to 0")
        tanks.unplug()
        await rig.advance(5000)
        tanks.plugIn()
        rig.restart()
        await rig.advance(20_000)
        expect(rig.text("tanks/availability")).toBe("online")
        expect(tanks.writes).toEqual(DIFFERING)
    })

    it("gets a unit back that something else changed, and a replacement gets them all", async () => {
        const rig = await startCabinet({ buses })
        const tanks = rig.device("tanks")
        tanks.written.set(110, 0)
        await rig.advance(3000)
        expect(tanks.writes.slice(3)).toEqual([[110, 2]])
        tanks.unplug()
        tanks.written.clear()
        await rig.advance(5000)
        tanks.plugIn()
        await rig.advance(10_000)
        expect(tanks.writes.slice(4)).toEqual(DIFFERING)
        expect(new Set(rig.readings("tanks").map(({ ch2 }) => ch2))).toEqual(new Set([10]))
    })

    it("is written once if that does not hold, is reported, and is read in the unit that it has", async () => {
        const rig = await startCabinet({ buses })
        const tanks = Object.assign(rig.device("tanks"), { hasInitJumper: true })
        tanks.written.clear()
        for (let i = 0; i < 3; i++) {
            await rig.advance(10_000)
            tanks.unplug()
            await rig.advance(1500)
            tanks.plugIn()
        }
        expect(tanks.writes.slice(3)).toEqual([[108, 3]])
        expect(rig.errors("tanks")).toEqual([
            "cannot set register 108 from 255 to 3: it does not hold",
        ])
        expect(rig.json("tanks").ch2).toBe(4095)
    })

    it("is not written if it is another model, and commissioning leaves those settings to the site", async () => {
        const rig = await startCabinet({ buses })
        const refused = await rig.run("device s3100 filter 2 5 --address 18")
        expect(refused).toMatchObject({
            code: 4,
            stderr: expect.stringContaining("under settings in the site"),
        })
        const tanks = rig.device("tanks")
        tanks.unplug()
        await rig.advance(2000)
        Object.assign(tanks, { modelCode: 77 }).written.clear()
        tanks.plugIn()
        await rig.advance(10_000)
        expect(tanks.writes).toEqual(DIFFERING)
    })
})

describe("an M5S", () => {
    const start = (mode, interval = "1s") =>
        startCabinet({
            buses: {
                level: {
                    protocol: "m5s",
                    devices: {
                        sump: { model: "M5S-AIV03010C4", mode, interval, simulate: { value: 5 } },
                    },
                },
            },
        })
    const values = rig => new Set(rig.readings("sump").map(({ value }) => value))

    it.each(["1s", "10ms"])(
        "in fast read, every %s, is asked with a reset alone, and comes back from a power cut",
        async interval => {
            const rig = await start("fast-read", interval)
            await rig.advance(100)
            const { texts } = rig.sniff("level")
            await rig.advance(2100)
            // The first may have begun before the sniffer.
            expect(new Set(texts().slice(1))).toEqual(new Set(["reset FF FF FF"]))
            rig.device("sump").powerCycle()
            await rig.advance(2500)
            expect(rig.device("sump").isFastReading).toBe(true)
            expect(values(rig)).toEqual(new Set([5.005]))
            expect(rig.on("sump/availability").at(-1)).toBe(rig.on("sump/availability")[1])
        },
    )

    it("in fast read still tells its version, and is found in it after a restart of the gateway", async () => {
        const rig = await start("fast-read")
        expect((await rig.run("device m5s version --json")).json.version).toBe("1.7")
        await rig.advance(1500)
        expect(rig.device("sump").isFastReading).toBe(true)
        rig.restart()
        await rig.advance(100)
        const before = rig.on("sump").length
        await rig.until(() => rig.on("sump").length > before + 2)
        expect(values(rig)).toEqual(new Set([5.005]))
    })

    it("that sleeps is started for each poll, and stopped after it", async () => {
        const rig = await start("sleep")
        await rig.advance(100)
        const { texts } = rig.sniff("level")
        await rig.advance(2000)
        const poll = ["reset 3F FF", "reset 7F FF FF FF", "reset 3E FF"]
        expect(texts()).toEqual([...poll, ...poll])
        expect(rig.device("sump").startedAt).toBe(Infinity)
        expect(values(rig)).toEqual(new Set([5.005]))
    })
})

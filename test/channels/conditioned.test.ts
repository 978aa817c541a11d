import { describe, expect, it } from "vitest"
import { startRig } from "../support/rig.js"
import { boilerHouse } from "../support/sites.js"

async function start() {
    const rig = await startRig(boilerHouse())
    await rig.untilOnline()
    return {
        ...rig,
        /** What is published after the loop on tanks/ch3 has carried `value` for one poll. */
        async withLoopAt(value, unit = "4-20mA") {
            rig.device("tanks").inputs.fixed.ch3 = { unit, value }
            await rig.advance(1100)
            const { ch3, ch3_high, ch3_low } = rig.json("tanks")
            return [ch3, ch3_high, ch3_low]
        },
        /** The temperatures that are published in the `seconds` after a change. */
        async withRoomAt(temperature, seconds = 3) {
            const since = rig.on("climate").length
            rig.device("climate").inputs.fixed.temperature = temperature
            await rig.advance(seconds * 1000)
            return rig
                .readings("climate")
                .slice(since)
                .map(reading => reading.temperature)
        },
    }
}

describe("a channel's settings", () => {
    it("give its name, its scaled unit and its alarms to the list of channels", async () => {
        const { json } = await start()
        expect(json("tanks/channels")).toMatchObject({
            ch1: { kind: "voltage", unit: "V" },
            ch2: { kind: "voltage", unit: "V", name: "Flow" },
            ch3: { kind: "number", unit: "bar", name: 'Boiler "A" pressure' },
            ch3_high: { kind: "alarm", name: 'Boiler "A" pressure high' },
        })
        expect(json("store/channels").probe2).toEqual({
            kind: "temperature",
            unit: "°C",
            name: "冷库",
        })
    })
})

describe("a scale of 4-20 mA to 0-6 bar", () => {
    it("is a straight line, with a little room below zero, and a broken loop is a fault", async () => {
        const { withLoopAt } = await start()
        const bar = []
        for (const mA of [4, 12, 20, 10.01, 3.6, 3.59, 0]) bar.push((await withLoopAt(mA))[0])
        expect(bar).toEqual([0, 3, 6, 2.254, -0.15, null, null])
    })

    it("takes a shorted loop for a fault too", async () => {
        const { withLoopAt } = await start()
        expect([(await withLoopAt(21))[0], (await withLoopAt(21.01))[0]]).toEqual([6.375, null])
    })

    it("gives nothing when the device comes back with another unit, and says why", async () => {
        const { withLoopAt, logs } = await start()
        expect(await withLoopAt(8, "0-10V")).toEqual([null, null, null])
        expect(logs.at(-1)).toBe("tanks: ch3 is not in mA, which its scale is for")
        expect(await withLoopAt(8)).toEqual([1.5, "OFF", "OFF"])
    })
})

describe("alarms at 5 and 1 bar with 0.3 of hysteresis", () => {
    it("start past their limit and end only past the hysteresis", async () => {
        const { withLoopAt } = await start()
        const seen = []
        for (const mA of [17.2, 17.6, 16.8, 16.4, 17.2, 6.8, 6.4, 7.2, 7.6])
            seen.push(await withLoopAt(mA))
        expect(seen).toEqual([
            [4.95, "OFF", "OFF"],
            [5.1, "ON", "OFF"],
            [4.8, "ON", "OFF"],
            [4.65, "OFF", "OFF"],
            [4.95, "OFF", "OFF"],
            [1.05, "OFF", "OFF"],
            [0.9, "OFF", "ON"],
            [1.2, "OFF", "ON"],
            [1.35, "OFF", "OFF"],
        ])
    })

    it("are unknown during a fault, and take up where they were", async () => {
        const { withLoopAt } = await start()
        await withLoopAt(18)
        expect(await withLoopAt(0)).toEqual([null, null, null])
        expect(await withLoopAt(16.8)).toEqual([4.8, "ON", "OFF"])
    })
})

describe("a filter of 10 s", () => {
    it("goes 63 % of a step in that time", async () => {
        const { device, json, until, on, advance } = await start()
        const polls = on("tanks").length
        await until(() => on("tanks").length > polls)
        device("tanks").inputs.fixed.ch2 = { unit: "0-10V", value: 8 }
        await advance(10_300)
        expect(json("tanks").ch2).toBeCloseTo(2 + 6 * 0.632, 1)
        await advance(100_000)
        expect(json("tanks").ch2).toBe(8)
    })

    it("does not mix two units", async () => {
        const { device, json, advance } = await start()
        device("tanks").inputs.fixed.ch2 = { unit: "celsius", value: 90 }
        await advance(1100)
        expect(json("tanks").ch2).toBe(90)
    })
})

describe("a deadband of 0.5 with a heartbeat of 60 s", () => {
    it("holds small changes back until they add up", async () => {
        const { withRoomAt } = await start()
        expect(await withRoomAt(21.25)).toEqual([])
        expect(await withRoomAt(21.5)).toEqual([])
        expect(await withRoomAt(21.75)).toEqual([21.75])
        expect(await withRoomAt("fault")).toEqual([null])
    })

    it("lets the true value out at each heartbeat", async () => {
        const { withRoomAt } = await start()
        expect(await withRoomAt(21.25, 125)).toEqual([21.25, 21.25])
    })

    it("does not hold back another channel, an alarm, or the state after a reconnect", async () => {
        const { withRoomAt, device, json, outage, advance, text } = await start()
        await withRoomAt(21.25)
        device("climate").inputs.fixed.humidity = 50
        expect(await withRoomAt(21.25)).toEqual([21])
        expect(json("climate").humidity).toBe(50)

        await withRoomAt(29.875)
        expect(await withRoomAt(30.125)).toEqual([30.125])
        expect(json("climate").temperature_high).toBe("ON")

        await outage(500)
        expect(await withRoomAt(30.125, 4)).toEqual([30.125])
        await advance(1)
        expect(text("climate/availability")).toBe("online")
    })
})

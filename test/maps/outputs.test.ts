// What a map's channels share with every other: the scope, Jacdac, channel settings and rehearsed faults.
import { BaseReg, RelayReg, SystemReg } from "jacdac-ts"
import { expect, it } from "vitest"
import { withModbusCrc } from "../../host/wire/checks.js"
import { sendUart } from "../../host/wire/uart.js"
import { sentBy, startScopeRig } from "../host/scope/support.js"
import { start } from "../outputs/jacdac/client.js"
import { startRig } from "../support/rig.js"
import { siteWith } from "../support/sites.js"
import { boilerSite, INPUTS } from "./support.js"

const LINE = { baud: 9600, parity: "even" }

it("the scope decodes a read of coils on a line with parity", async () => {
    const rig = await startScopeRig(boilerSite(LINE))
    const analysis = await rig.capture("plant")
    expect(analysis).toMatchObject({ ok: true, violations: [] })
    expect(sentBy("gateway", analysis)).toMatch(/^07 01 00 00 00 02 /)
    expect(sentBy("device", analysis)).toMatch(/^07 01 01 00 /)
})

it("Jacdac serves the channels that a service fits, and switches a bit", async () => {
    const { named, read, run, settle, device } = await start(boilerSite({}, { mqtt: undefined }))
    expect(named["boiler/flow"].name).toBe("temperature")
    expect(named).not.toHaveProperty(["boiler/mode"])
    expect((await read("boiler/flow", SystemReg.Reading))[0]).toBeCloseTo(-12.3, 2)
    expect(await read("boiler/door", BaseReg.InstanceName)).toEqual(["boiler/door"])
    await settle(named["boiler/boost"].register(RelayReg.Active).sendSetBoolAsync(true))
    await run(1000)
    expect(device("boiler").writes).toEqual(["holding 10 = 40"])
})

it("a scale, a filter, a deadband and a safe state apply", async () => {
    const tank = {
        model: "custom-modbus",
        address: 1,
        registers: {
            loop: { input: 0, factor: 0.01, unit: "mA" },
            level: { input: 1, type: "f32" },
            valve: { holding: 0, bit: 2, writable: true },
        },
        channels: {
            loop: { scale: { from: "4-20 mA", to: "0-6 bar" }, deadband: 0.5 },
            level: { filter: "10s" },
            valve: { safe: "OFF" },
        },
        simulate: { loop: 12, level: 100, valve: "OFF" },
    }
    const buses = { bus: { protocol: "modbus", devices: { tank } } }
    const rig = await startRig(siteWith(buses, { mqtt: { url: "mqtt://broker" } }))
    await rig.untilOnline()
    expect(rig.json("tank")).toEqual({ loop: 3, level: 100, valve: "OFF" })
    Object.assign(rig.device("tank").inputs.fixed, { loop: 12.5, level: 200 })
    await rig.set("tank", { valve: "ON" })
    await rig.advance(10_000)
    expect(rig.json("tank")).toMatchObject({ loop: 3, valve: "ON" })
    expect(Math.abs(rig.json("tank").level - 163)).toBeLessThan(5)
    await rig.outage(120_000)
    expect(rig.device("tank").writes).toEqual(["holding 0 = 4", "holding 0 = 0"])
})

it("no value is wrong, and nothing else is written, through noise on a line with parity", async () => {
    const faults = [{ kind: "noise", bus: "plant", share: "10%" }]
    const rig = await startRig(boilerSite(LINE, { faults }))
    await rig.untilOnline(60_000)
    const targets = [55]
    for (let round = 0; round < 20; round++) {
        targets.push(20 + round)
        await rig.set("boiler", { target: 20 + round })
        await rig.advance(4000)
    }
    expect(rig.readings("boiler").length).toBeGreaterThan(40)
    for (const reading of rig.readings("boiler")) {
        expect({ ...reading, target: 55 }).toEqual({ ...INPUTS, flow_high: "OFF" })
        expect(targets).toContain(reading.target)
    }
    const { writes } = rig.device("boiler")
    expect(writes.length).toBeGreaterThan(14)
    expect(writes.filter(write => !/^holding 12 = [23]\d0$/.test(write))).toEqual([])
})

it("the scope decodes a write, and health counts a map's exchanges and refusals", async () => {
    const rig = await startScopeRig(boilerSite(LINE))
    const readings = rig.on("boiler").length
    await rig.until(() => rig.on("boiler").length > readings)
    const boiler = rig.device("boiler")
    boiler.tamper = answer => (answer[1] === 6 ? withModbusCrc([7, 0x86, 4]) : answer)
    const onArmed = () => rig.set("boiler", { target: 55.5 })
    const analysis = await rig.capture("plant", { failedOnly: true, onArmed })
    expect(sentBy("gateway", analysis)).toMatch(/^07 06 00 0C 02 2B /)
    expect(analysis.verdict).toMatch(/exception 4/)
    await rig.until(() => rig.json("bridge/health").devices?.boiler.lastError, 70_000)
    const { exchanges, ...failures } = rig.json("bridge/health").devices.boiler
    expect(exchanges).toBeGreaterThan(rig.on("boiler").length)
    expect(failures).toMatchObject({ timeouts: 0, lastError: "Modbus exception 4: device failure" })
})

it("the scope names an answer's other parity", async () => {
    const rig = await startScopeRig(boilerSite(LINE))
    const onArmed = () =>
        (rig.device("boiler").answer = (at, bytes) =>
            sendUart(rig.wire("plant"), at + 500, 1e6 / LINE.baud, bytes, { parity: "odd" }))
    const { verdict } = await rig.capture("plant", { failedOnly: true, onArmed })
    expect(verdict).toBe("wrong parity: the answer has parity: odd, and the bus even")
})

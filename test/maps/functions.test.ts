// Modbus functions as a driver of the user's own calls them.
import { expect, it } from "vitest"
import { withModbusCrc } from "../../host/wire/checks.js"
import { openBench } from "../support/bench.js"

const numbered = (table, count, keys = {}) =>
    Array.from({ length: count }, (_, at) => [table + at, { [table]: at, ...keys }])

function open() {
    const registers = Object.fromEntries([
        ...numbered("coil", 10, { writable: true }),
        ...numbered("discrete", 3),
        ...numbered("holding", 2, { writable: true }),
    ])
    const simulate = {
        coil1: "ON",
        coil8: "ON",
        discrete0: "OFF",
        discrete1: "OFF",
        discrete2: "ON",
    }
    const device = { model: "custom-modbus", address: 7, registers, simulate }
    return openBench({ protocol: "modbus", devices: { device } })
}

it("a driver reads and writes bits, and writes several registers at once", async () => {
    const { call, sent } = await open()
    const on = async () => (await call("readCoils", 7, 0, 10)).flatMap((is, at) => (is ? at : []))
    expect(await on()).toEqual([1, 8])
    expect(await call("readDiscreteInputs", 7, 0, 3)).toEqual([false, false, true])
    expect(await call("writeCoil", 7, 8, false)).toBeUndefined()
    expect(await call("writeCoils", 7, 1, [false, ...Array(7).fill(false), true])).toBeUndefined()
    expect(await on()).toEqual([9])
    expect(await call("writeRegisters", 7, 0, [0x1234, 0xffff])).toBeUndefined()
    expect(await call("readRegisters", 7, 0, 2)).toEqual([0x1234, 0xffff])
    const writes = sent.texts().filter(text => /^07 (05|0F|10)/.test(text))
    expect(writes.map(text => text.slice(0, -6))).toEqual([
        "07 05 00 08 00 00",
        "07 0F 00 01 00 09 02 00 01",
        "07 10 00 00 00 02 04 12 34 FF FF",
    ])
})

it("each exception has the specification's name", async () => {
    const { call, device } = await open()
    const names = []
    for (const code of [1, 2, 3, 4, 5, 6, 8, 10, 11, 99]) {
        device.tamper = () => withModbusCrc([7, 0x81, code])
        names.push((await call("readCoils", 7, 0, 1)).replace("Modbus exception ", ""))
    }
    expect(names).toEqual([
        ...["1: illegal function", "2: illegal data address", "3: illegal data value"],
        ...["4: device failure", "5: acknowledged, but not done yet", "6: device busy"],
        ...["8: memory parity error", "10: gateway path unavailable"],
        ...["11: gateway target does not answer", "99: refused"],
    ])
})

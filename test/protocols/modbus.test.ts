import { describe, expect, it } from "vitest"
import { withModbusCrc } from "../../sim/devices/checks.js"
import { answerWith, BUSES, openBench } from "../support/bench.js"
import { bytes, hex } from "../support/sites.js"

const READ_ONE = "12 03 00 64 00 01 C7 76"

describe("Modbus", () => {
    it("reads registers with the manual's request", async () => {
        const { call, device, sent } = await openBench(BUSES.modbus)
        Object.assign(device.inputs.fixed, { ch1: 288, ch2: 0, ch3: 4095 })
        expect(await call("readRegisters", 0x12, 100, 3)).toEqual([288, 0, 4095])
        expect(sent.texts()).toEqual(["12 03 00 64 00 03 46 B7"])
    })

    it("writes a register, after a read that shows whether the line echoes", async () => {
        const { call, sent } = await openBench(BUSES.modbus)
        expect(await call("writeRegister", 0x12, 109, 1)).toBeUndefined()
        expect(sent.texts()).toEqual(["12 03 00 6D 00 01 17 74", "12 06 00 6D 00 01 DB 74"])
        expect(await call("readRegisters", 0x12, 109, 1)).toEqual([1])
    })

    it("works through a transceiver that hears no echo", async () => {
        const { call, wire } = await openBench(BUSES.modbus)
        wire.echoes = false
        expect(await call("readRegisters", 0x12, 7, 1)).toEqual([3100])
    })

    it("retries a damaged answer, and gives up after three", async () => {
        const { call, device, sent } = await openBench(BUSES.modbus)
        answerWith(device, "12 03 02 01 21 3D CF", "12 03 02 01 20 3D CF", "12 03 02 01 21 3D CF")
        expect(await call("readRegisters", 0x12, 100, 1)).toEqual([288])
        expect(await call("readRegisters", 0x12, 100, 1)).toBe("the answer fails its check")
        expect(sent.texts()).toEqual(Array(2 + 3).fill(READ_ONE))
    })

    it.each([
        ["another address", "13 03 02 01 20"],
        ["another function", "12 04 02 01 20"],
        ["another byte count", "12 03 04 01 20"],
    ])("refuses a well-checked answer with %s", async (_, frame) => {
        const { call, device } = await openBench(BUSES.modbus)
        answerWith(device, hex(withModbusCrc(bytes(frame))))
        expect(await call("readRegisters", 0x12, 100, 1)).toBe(
            "the answer is cut short or malformed",
        )
    })

    it("refuses a write that is answered with another value", async () => {
        const { call, device } = await openBench(BUSES.modbus)
        answerWith(device, hex(withModbusCrc(bytes("12 06 00 6D 00 02"))))
        expect(await call("writeRegister", 0x12, 109, 1)).toMatch(/malformed/)
    })
})

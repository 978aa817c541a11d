import { describe, expect, test } from "@devicescript/test"
import { Answer, PulseLine, SerialLine } from "../../src/backends/lines"
import { NO_ANSWER, NO_PRESENCE } from "../../src/faults"
import { ItuBus, M5000Bus, M5sBus, ModbusBus } from "../../src/index"
import { Bus } from "../../src/protocols/bus"
import { Tally } from "../../src/protocols/tally"

/** A line that gives these answers in turn. */
function lineWith(answers: Answer[]) {
    const next = async () => {
        const answer = answers.shift()
        // A literal is in flash, and so cannot be changed.
        return typeof answer === "string" ? answer : Buffer.from(answer)
    }
    const line = { sentAt: -Infinity, exchange: next, resetAndExchange: next, sendAndListen: next }
    return line as unknown as SerialLine & PulseLine
}

function totals(bus: Bus) {
    return `${bus.tally.exchanges} ${bus.tally.timeouts} ${bus.tally.checkFailures}`
}

describe("Modbus", () => {
    test("takes only an answer of function 04 for input registers", async () => {
        const bus = new ModbusBus(lineWith([hex`12 03 02 01 20 3d cf`, hex`12 04 02 01 20 3c bb`]))
        expect(JSON.stringify(await bus.readInputRegisters(0x12, 100, 1))).toBe("[288]")
        expect(totals(bus)).toBe("2 0 1")
    })
})

describe("a bus's tally", () => {
    test("counts Modbus retries, and an exception as an answer", async () => {
        const bus = new ModbusBus(
            lineWith([hex`12 03 02 01 21 3d cf`, hex`12 83 02 31 34`, NO_ANSWER, NO_ANSWER]),
        )
        await bus.readRegisters(0x12, 100, 1)
        await bus.readRegisters(0x12, 100, 1)
        expect(totals(bus)).toBe("4 2 1")
    })

    test("counts an M5000's cut frame and its silence", async () => {
        const bus = new M5000Bus(lineWith([hex`ff 00 00 02 91`, NO_ANSWER]))
        await bus.read(7)
        await bus.read(7)
        expect(totals(bus)).toBe("2 1 1")
    })

    test("counts no timeout for an ITU write, which needs no answer", async () => {
        const bus = new ItuBus(
            lineWith([NO_PRESENCE, NO_ANSWER, hex`05 00 06 0c`, NO_ANSWER, hex`05 00 06 0b`]),
        )
        await bus.startConversion()
        await bus.write(3, 0x86)
        await bus.read(3, 5)
        expect(totals(bus)).toBe("5 2 1")
    })

    test("counts no failure while an M5S's CRC form is detected", async () => {
        const version = hex`01 07 d9`
        const bus = new M5sBus(lineWith([version, version, NO_PRESENCE, hex`3e`, hex`3f`]))
        await bus.readRegister(1)
        await bus.command(0x3f)
        expect(totals(bus)).toBe("5 1 1")
    })

    test("stays in doubt through any silence, until answers clear it", () => {
        const tally = new Tally()
        tally.count("the answer fails its check")
        for (let i = 0; i < 300; i++) tally.count(NO_PRESENCE)
        for (let i = 0; i < 199; i++) tally.count(undefined)
        expect(tally.toConfirm).toBe(1)
    })

    test("wraps after 31 bits", () => {
        const tally = new Tally()
        tally.exchanges = tally.timeouts = 0x7fffffff
        tally.count(NO_ANSWER)
        expect(tally.exchanges + tally.timeouts).toBe(0)
    })
})

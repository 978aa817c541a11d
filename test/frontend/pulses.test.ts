import { describe, expect, it } from "vitest"
import { BUSES } from "../support/bench.js"
import { KIND } from "./frames.js"
import { ITU, M5S, openLine, READ_RELAYS, startFrontend } from "./master.js"

const RELAYS = { number: 0, bus: BUSES.itu, wiring: { drive: 8, sense: 9 }, settings: ITU }
const READ_VERSION = { kind: KIND.clocked, request: [0x41], answer: 3, reset: 520 }

const WIRINGS = [
    { drive: 8, sense: 9 },
    { drive: 10, sense: 10 },
    { drive: 28, sense: 3, invertDrive: true },
    { drive: 14, sense: 15, invertSense: true },
]

const widthsOf = pulses => pulses.map(({ width }) => Math.round(width * 10) / 10)
const slotsOf = pulses => pulses.slice(1).map(({ at }, i) => Math.round(at - pulses[i].at))

function lastRise(wire) {
    const lows = []
    wire.attach({ pulled: low => lows.push(low) })
    return () => lows.at(-1).to
}

describe("the front end's pulse lines", () => {
    it("time every pulse to the µs, four at once and in every wiring", () => {
        const { lines, transfer, awaitReply } = startFrontend(
            WIRINGS.map((wiring, number) => ({ number, wiring, bus: BUSES.m5s, settings: M5S })),
        )
        lines.forEach(line => line.open())
        const jobs = lines.map(line => line.nextJob(READ_VERSION))
        transfer(Buffer.concat(jobs.map(({ frame }) => frame)))
        for (const [index, { sent }] of lines.entries()) {
            expect(awaitReply(jobs[index].id).data).toEqual([0x01, 0x07, 0xd9])
            const lows = [520, 20, 60, 60, 60, 60, 60, 20, 60, ...Array(24).fill(16)]
            const slots = [678, 90, 130, 130, 130, 130, 130, 90, 130, ...Array(23).fill(130)]
            expect(widthsOf(sent.pulses)).toEqual(lows)
            expect(slotsOf(sent.pulses)).toEqual(slots)
        }
        expect(lines[3].sent.pulses[0].at).toBeLessThan(lines[0].sent.pulses[8].at)
    })

    it("leave an idle slot between bytes", () => {
        const { run, sent } = openLine(RELAYS)
        run(READ_RELAYS)
        const byte = Array(7).fill(106)
        expect(slotsOf(sent.pulses)).toEqual([...byte, 212, ...byte, 212, ...byte])
    })

    it("reply within half a millisecond of an answer's last pulse", () => {
        const { send, transfer, awaitReply, wire } = openLine(RELAYS)
        const answerEnd = lastRise(wire)
        const id = send(READ_RELAYS)
        transfer(Buffer.alloc(1000))
        const { at, data } = awaitReply(id)
        expect(data).toEqual([5, 0, 0, 5])
        expect(at - answerEnd()).toBeLessThan(600)
    })

    it("start a waiting job as soon as the rest is over, and no sooner", () => {
        const { send, awaitReply, wire, sent } = openLine(RELAYS)
        const answerEnd = lastRise(wire)
        const [first, second] = [1, 2].map(() => send({ ...READ_RELAYS, restUs: 4600 }))
        awaitReply(first)
        const restFrom = answerEnd()
        expect(awaitReply(second).outcome).toBe("done")
        expect(sent.requests[1].at - restFrom).toBeGreaterThanOrEqual(4600)
        expect(sent.requests[1].at - restFrom).toBeLessThan(4650)
    })

    it.each([0.9, 1.1])("read a module whose clock runs at %d", timeScale => {
        const { run, device, wire } = openLine(RELAYS)
        device.timeScale = timeScale
        wire.riseUs = 5
        expect(run(READ_RELAYS).data).toEqual([5, 0, 0, 5])
    })

    it("return the raw edges on request", () => {
        const { run, wire, sent } = openLine(RELAYS)
        const pulled = []
        wire.attach({ pulled: ({ from, to }) => pulled.push(from, to) })
        run(READ_RELAYS)
        const { data, detail } = run({ kind: KIND.edges })
        const edges = [...sent.pulses.flatMap(({ at, width }) => [at, at + width]), ...pulled]
        const times = edges.map((_, i) => Buffer.from(data).readUInt16LE(2 * i))
        expect([detail, data.length]).toEqual([2 * (24 + 32), 4 * (24 + 32)])
        const errors = times.map((time, i) => Math.abs(time - times[0] - (edges[i] - edges[0])))
        expect(Math.max(...errors)).toBeLessThan(1.5)
    })

    it("give no answer from a line that chatters past the end of the recording", () => {
        const line = openLine({ ...RELAYS, bus: BUSES.m5s, settings: M5S })
        line.wire.attach({
            edge(at, low) {
                for (let i = 0; i < 15 && !low; i++) line.wire.pull(at + 4 * i, at + 2 + 4 * i)
            },
        })
        expect(line.run(READ_VERSION)).toMatchObject({ outcome: "misshapen", data: [] })
    })

    it.each([
        ["done", () => {}],
        ["stuckLow", ({ wire }) => (wire.stuckLow = true)],
        ["notFollowing", ({ wire }) => (wire.echoes = false)],
        ["inverted", ({ open }) => open({ wiring: { drive: 8, sense: 9, invertSense: true } })],
    ])("find a line to be %s in their test", (outcome, spoil) => {
        const line = openLine(RELAYS)
        spoil(line)
        expect(line.run({ kind: KIND.test, reset: 300 }).outcome).toBe(outcome)
    })

    it("refuse a slot that the player cannot time", () => {
        const { run, sent } = openLine({ ...RELAYS, settings: ITU.with(1, 70) })
        expect(run(READ_RELAYS).outcome).toBe("refused")
        expect(sent.pulses).toEqual([])
    })
})

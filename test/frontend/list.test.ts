// The list, driven over the link as docs/frontend.md describes it.
import { describe, expect, it } from "vitest"
import { BUSES } from "../support/bench.js"
import { bytes, hex } from "../support/sites.js"
import { gaps } from "../support/sniffer.js"
import { encodeFrame, KIND, OUTCOMES, u16 } from "./frames.js"
import { ITU, openLine, READ_RELAYS, SET_RELAYS } from "./master.js"

const MODEL = { kind: KIND.serial, request: bytes("12 03 00 07 00 01 37 68"), answer: 7 }
const READINGS = { kind: KIND.serial, request: bytes("12 03 00 64 00 08 07 70"), answer: 21 }
const ONCE = 0xffff
const LEFT_OUT = 0xff
const AFRESH = 0x8000

const MODBUS = {
    number: 4,
    bus: { ...BUSES.modbus, devices: { device: { model: "S3100", address: 18 } } },
    wiring: { drive: 0, sense: 1, enable: 2 },
    settings: [192, 30],
}
const RELAYS = {
    number: 0,
    bus: { protocol: "itu", devices: { device: { model: "MD9905", address: 3 } } },
    wiring: { drive: 8, sense: 9 },
    settings: ITU,
}

function addJob(index, { poll = 0, pollMs = 0, stepMs = 0, kind, request, ...job }) {
    const periods = [...u16(pollMs), ...u16(stepMs & 0xffff), ...u16(stepMs >> 16)]
    return { ...job, kind: KIND.add, request: [index, poll, kind, ...periods, ...request] }
}

function withList(wired, steps) {
    const line = openLine(wired)
    for (let n = 1; n <= 8; n++) line.device.inputs.fixed[`ch${n}`] = n
    steps.forEach((step, index) => {
        expect(line.run(addJob(index, step))).toMatchObject({ outcome: "done", detail: index + 1 })
    })

    function parse({ data: [ending, , ...rest], detail }) {
        const polls = []
        while (rest.length > 0) {
            const [number, leftOut, cycleMs] = rest.splice(0, 3)
            const answers = []
            const own = steps.filter(({ poll = 0 }) => poll === number)
            for (let row = 0; row < own.length && rest.length > 0; row++) {
                if (leftOut & (1 << row)) continue
                const length = rest.shift()
                if (length === 0xff) answers.push(OUTCOMES[rest.splice(0, 2)[0]])
                else answers.push(length === 0xfe ? "unchanged" : hex(rest.splice(0, length)))
            }
            polls.push({ number, leftOut, cycleMs, answers })
        }
        return { ending: ["goes on", "ended", "in doubt"][ending], ageMs: detail, polls }
    }
    const fetchJob = (window, holdMs = 0) => ({ kind: KIND.fetch, answer: window, reset: holdMs })
    return {
        ...line,
        parse,
        fetchJob,
        start: (window, delays = [0], reset = AFRESH) =>
            line.run({ kind: KIND.run, answer: window, reset, request: delays }),
        fetch: (window, holdMs?) => parse(line.run(fetchJob(window, holdMs))),
        halt: () => line.transfer(encodeFrame(wired.number << 13, [KIND.halt])),
    }
}

describe("the front end's list", () => {
    it("makes each poll at its period, and reports an unchanged answer in one byte", () => {
        const line = withList(MODBUS, [{ ...READINGS, pollMs: 60 }])
        line.start(16)
        line.wait(150e3)
        line.device.inputs.fixed.ch1 = 9
        const { polls, ending } = line.fetch(16, 100)
        expect(ending).toBe("goes on")
        expect(polls.map(({ answers }) => answers[0].slice(0, 14))).toEqual([
            ...["12 03 10 00 01", "unchanged", "unchanged"],
            ...["12 03 10 00 09", "unchanged"],
        ])
        expect(polls.map(({ cycleMs }) => cycleMs)).toEqual([255, 60, 60, 60, 60])
        for (const gap of gaps(line.sent.requests).slice(1)) expect(gap).toBeCloseTo(60, 0)
    })

    it("makes a step that has a period of its own only so often, unless it is started afresh", () => {
        const line = withList(MODBUS, [{ ...MODEL, stepMs: 200 }, READINGS])
        line.start(30)
        const made = polls => polls.map(({ leftOut }) => (leftOut ? "-" : "M")).join("")
        expect(made(line.fetch(30, 330).polls)).toMatch(/^M-{6,9}M-+$/)
        line.fetch(0)
        line.start(30, [0], 0)
        expect(made(line.fetch(30).polls)).toBe("-")
        line.fetch(0)
        line.start(30)
        expect(made(line.fetch(30).polls)).toBe("M")
    })

    it("makes the polls that it is asked for once, in order, after the wait and with their rests", () => {
        const read = poll => ({ ...READ_RELAYS, poll, pollMs: ONCE, restUs: 5200 })
        const line = withList(RELAYS, [read(0), read(1), read(1), read(2)])
        const { at } = line.start(8, [5, 0, LEFT_OUT], 40)
        line.wait(200e3)
        const { polls, ending } = line.fetch(8)
        expect(polls.map(({ number, answers }) => [number, answers.length])).toEqual([
            [1, 2],
            [0, 1],
        ])
        expect(ending).toBe("ended")
        expect((line.sent.requests[0].at - at) / 1000).toBeCloseTo(40, 0)
        expect(Math.min(...gaps(line.sent.requests))).toBeGreaterThan(11.3)
    })

    it("waits while its window is full, tells how old the report is, and then goes on", () => {
        const line = withList(MODBUS, [READINGS])
        line.start(3)
        line.wait(1e6)
        expect(line.sent.requests.length).toBe(3)
        const { polls, ageMs } = line.fetch(3)
        expect([polls.length, Math.round(ageMs / 100)]).toEqual([3, 10])
        line.wait(1e6)
        expect(line.sent.requests.length).toBe(6)
    })

    it("passes a poll on in pieces if it is longer than a reply, and loses nothing", () => {
        const line = withList(MODBUS, Array(12).fill({ ...READINGS, pollMs: ONCE }))
        line.start(1)
        const pieces = [1, 2].map(() => line.run(line.fetchJob(1)).data)
        expect(pieces.map(([ending, polls]) => [ending, polls])).toEqual([
            [0, 0],
            [1, 1],
        ])
        const [{ answers }] = line.parse({ data: [...pieces[0], ...pieces[1].slice(2)] }).polls
        expect(answers.map(answer => answer.slice(0, 8))).toEqual(Array(12).fill("12 03 10"))
    })

    it("gives the same report again if a fetch is repeated", () => {
        const line = withList(MODBUS, [READINGS])
        line.start(2)
        const { id, frame } = line.nextJob(line.fetchJob(2))
        line.transfer(frame)
        const { data } = line.awaitReply(id)
        line.wait(100e3)
        line.transfer(frame)
        expect(line.awaitReply(id).data).toEqual(data)
        expect(line.fetch(2).polls.length).toBe(2)
    })

    it.each([
        ["no answer", line => line.device.unplug(), /^noAnswer$/],
        ["a short answer", line => (line.device.tamper = all => all.slice(0, 9)), /^.{26}$/],
    ])("sends nothing after %s, and reports it at once", (_, spoil, last) => {
        const line = withList(MODBUS, [READINGS])
        line.start(16)
        line.fetch(16)
        spoil(line)
        const { polls, ending, ageMs } = line.fetch(16, 1000)
        expect([ending, polls.at(-1).answers[0]]).toEqual(["in doubt", expect.stringMatching(last)])
        expect(ageMs).toBeLessThan(100)
        line.wait(500e3)
        expect(line.sent.requests.length).toBe(1 + polls.length)
    })

    it("lets a job go ahead, makes it once, and stays ended", () => {
        const line = withList(RELAYS, [{ ...READ_RELAYS, restUs: 5200 }])
        line.start(16)
        line.wait(30e3)
        const before = line.sent.requests.length
        line.run(SET_RELAYS)
        line.wait(100e3)
        expect(line.sent.texts().slice(before).join()).toMatch(/^(03 00 03,)?03 86 89$/)
        expect(Math.min(...gaps(line.sent.requests))).toBeGreaterThan(11.3)
        const { polls, ending } = line.fetch(16)
        expect([ending, polls.length]).toEqual(["ended", line.sent.requests.length - 1])
    })

    it("holds a job back for a late answer to pass, if the gateway cannot know of the miss", () => {
        const line = withList(RELAYS, [{ ...READ_RELAYS, restUs: 5200 }])
        line.device.unplug()
        line.start(16)
        line.wait(8e3)
        line.run(READ_RELAYS)
        expect(gaps(line.sent.requests)).toEqual([expect.toSatisfy(ms => ms > 110)])
    })

    it("ends a fetch that waits when it is halted", () => {
        const line = withList(MODBUS, [{ ...READINGS, pollMs: 90 }])
        line.start(16)
        line.fetch(16)
        const id = line.send(line.fetchJob(16))
        line.halt()
        expect(line.parse(line.awaitReply(id, 5))).toMatchObject({ ending: "ended", polls: [] })
    })

    it("stops and releases the line when the link is lost, with room left in its window", () => {
        const line = withList(MODBUS, [{ ...MODEL, pollMs: 150 }])
        line.start(200)
        line.wait(4e6)
        expect(line.sent.requests.at(-1).at / 1e6).toBeCloseTo(3, 0.5)
        expect(line.run(line.fetchJob(1)).outcome).toBe("linkLost")
        line.open()
        expect(line.start(1)).toMatchObject({ outcome: "done", detail: 0 })
    })

    it("gives way to a gateway that has restarted", () => {
        const line = withList(MODBUS, [READINGS])
        line.start(200)
        line.wait(100e3)
        expect(line.open().outcome).toBe("pending")
        line.wait(30e3)
        expect(line.open().outcome).toBe("opened")
        const count = line.sent.requests.length
        line.wait(100e3)
        expect(line.sent.requests.length).toBe(count)
    })

    it.each([
        ["a poll past the last", { ...MODEL, poll: 32 }],
        ["a long request", { ...MODEL, request: Array(9).fill(1) }],
        ["an answer that no report holds", { ...MODEL, answer: 225 }],
        ["what is no exchange", { ...MODEL, kind: KIND.fetch }],
        ["a step apart from its poll", MODEL],
    ])("refuses %s", (_, step) => {
        const line = withList(MODBUS, [MODEL, { ...MODEL, poll: 1 }])
        expect(line.run(addJob(2, step))).toMatchObject({ outcome: "refused", detail: 2 })
    })
})

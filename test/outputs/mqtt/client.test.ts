import fc from "fast-check"
import mqttPacket from "mqtt-packet"
import { describe, expect, it } from "vitest"
import { collectors } from "../../support/large-sites.js"
import { startRig } from "../../support/rig.js"
import { startScripted } from "../../support/scripted-broker.js"
import { siteWith } from "../../support/sites.js"
import { gaps } from "../../support/sniffer.js"

const buses = { hall: { protocol: "itu", devices: { pumps: { model: "MD9905", address: 3 } } } }
const quiet = { url: "mqtt://unused", discovery: false, backlog: 0, health: "24h" }
const siteWithKeepAlive = keepalive => siteWith(buses, { mqtt: { ...quiet, keepalive } })
const site = siteWithKeepAlive("10s")

const command = payload =>
    mqttPacket.generate({ cmd: "publish", topic: "fieldgate/test/pumps/set", payload })

describe("the MQTT client", () => {
    it("connects with a will, a login and the whole keep-alive", async () => {
        const login = { username: "gäte", password: `#1"'\\ ${"x".repeat(150)}` }
        const { advance, sent } = await startScripted(siteWithKeepAlive("300s"), { login })
        await advance(1000)
        expect(sent("connect")).toMatchObject([
            {
                protocolVersion: 4,
                clientId: "fieldgate-test",
                clean: true,
                keepalive: 300,
                username: login.username,
                password: Buffer.from(login.password),
                will: {
                    topic: "fieldgate/test/bridge/state",
                    payload: Buffer.from("offline"),
                    retain: true,
                },
            },
        ])
    })

    it("retains state and availability, but no error", async () => {
        const { advance, sent, broker } = await startScripted(site)
        await advance(1000)
        broker.stream.write(command("{}"))
        await advance(100)
        expect(Object.fromEntries(sent("publish").map(p => [p.topic.slice(15), p.retain]))).toEqual(
            {
                "bridge/site": true,
                "bridge/state": true,
                pumps: true,
                "pumps/availability": true,
                "pumps/channels": true,
                "pumps/error": false,
            },
        )
    })

    it("keeps a quiet connection alive", async () => {
        const { advance, sent } = await startScripted(site)
        await advance(100_000)
        expect(sent("connect")).toHaveLength(1)
        expect(sent("pingreq").length).toBeGreaterThanOrEqual(19)
    })

    it("notices within the keep-alive that the broker has stopped answering", async () => {
        const { advance, until, logs, broker } = await startScripted(site)
        await advance(15_100)
        broker.answers = false
        await until(() => logs.at(-1).includes("the broker stopped answering"), 10_000)
        broker.answers = true
        await until(() => logs.at(-1).includes("connected"), 2000)
        expect(logs).toHaveLength(3)
    })

    it("backs off from a wrong password, says so, and polls all the while", async () => {
        const { advance, sent, sniff, logs, broker } = await startScripted(site)
        const polls = sniff("hall").requests
        broker.returnCode = 5
        await advance(100_000)
        expect(gaps(sent("connect")).map(ms => Math.round(ms / 1000))).toEqual([
            1, 2, 4, 8, 16, 30, 30,
        ])
        expect(logs[0]).toBe("MQTT: the broker refused the user name or password; next try in 1 s")
        expect(sent("publish")).toEqual([])
        expect(polls.length).toBeGreaterThanOrEqual(99)
    })

    it("waits out a write queue that is full for a moment, and reconnects if it stays so", async () => {
        const { advance, until, sent, broker } = await startScripted(site)
        await until(() => sent("publish").length > 6)
        let isFull = true
        Object.defineProperty(broker.near, "writableNeedDrain", { get: () => isFull })
        const before = sent("publish").length
        broker.stream.write(command('{"relay0":"ON"}'))
        await advance(200)
        isFull = false
        await advance(50)
        expect(String(sent("publish")[before].payload)).toContain('"relay0":"ON"')
        expect(sent("connect")).toHaveLength(1)

        isFull = true
        await advance(4000)
        expect(sent("connect")).toHaveLength(2)
    })

    it.each([
        ["pico_w", 0, 1460],
        ["esp32", 2000, 3000],
    ])("on %s writes %d to %d bytes in its busiest 100 ms", async (board, least, most) => {
        const { advance, broker, simulation, sent } = await startScripted(
            siteWith({ cold: collectors(2) }, { board, mqtt: quiet }),
        )
        await advance(500)
        const writes = []
        broker.stream.on("data", ({ length }) => writes.push({ length, at: simulation.clock.now }))
        await advance(8000)
        const bytesAfter = ({ at }) =>
            writes
                .filter(w => w.at >= at && w.at <= at + 100_000)
                .reduce((sum, w) => sum + w.length, 0)
        const busiest = Math.max(...writes.map(bytesAfter))
        expect(busiest).toBeGreaterThan(least)
        expect(busiest).toBeLessThan(most)
        const channels = sent("publish").filter(({ topic }) => topic.endsWith("/channels"))
        expect(channels.map(({ payload }) => Object.keys(JSON.parse(payload)).length)).toEqual([
            32, 32,
        ])
    })

    it("takes packets however TCP splits or merges them", async () => {
        const { advance, broker, device } = await startScripted(site)
        await advance(1000)
        const cuts = fc.array(fc.integer({ min: 1, max: 150 }), { minLength: 1 })
        await fc.assert(
            fc.asyncProperty(fc.nat(255), cuts, fc.nat(3), async (relays, sizes, pauseMs) => {
                const stream = Buffer.concat(
                    [0, 1, 2, 3, 4, 5, 6, 7].map(bit =>
                        command(
                            `{"relay${bit}":"${relays & (1 << bit) ? "ON" : "OFF"}"}`.padEnd(
                                bit * 20,
                            ),
                        ),
                    ),
                )
                for (let at = 0, i = 0; at < stream.length; i++) {
                    broker.stream.write(stream.subarray(at, (at += sizes[i % sizes.length])))
                    await advance(pauseMs)
                }
                await advance(400)
                expect(device("pumps").relays).toBe(relays)
            }),
            { numRuns: 25 },
        )
    })

    it("survives any bytes from the broker, and moves no relay for them", async () => {
        const { advance, until, broker, device, sent } = await startScripted(site)
        const junk = fc.uint8Array({ minLength: 1, maxLength: 1400, size: "max" })
        const header = fc.constantFrom(
            [],
            [0x30],
            [0x30, 0x05],
            [0x30, 0xff, 0xff, 0xff],
            [0x90, 0],
        )
        await advance(1000)
        await fc.assert(
            fc.asyncProperty(header, junk, async (first, rest) => {
                broker.stream.write(Buffer.from([...first, ...rest]))
                await advance(100)
                broker.stream.destroy()
                const connects = sent("connect").length
                await until(() => sent("connect").length > connects, 31_000)
                await advance(100)
            }),
            { numRuns: 40 },
        )
        expect(device("pumps").relays).toBe(0)
    })
})

describe("after losing the broker", () => {
    it("the will says offline, and devices are online again only once they are read", async () => {
        const rig = await startRig(site)
        await rig.untilOnline()
        const since = rig.messages.length
        rig.link.up = false
        rig.link.stream.destroy()
        await rig.advance(5000)
        rig.device("pumps").relays = 0x01
        rig.link.up = true
        await rig.until(() => rig.messages.length >= since + 6)
        expect(
            rig.messages.slice(since).map(({ topic, text }) => `${topic} ${text.slice(0, 14)}`),
        ).toEqual([
            "bridge/state offline",
            'bridge/site {"canWrite":fa',
            "pumps/availability offline",
            "bridge/state online",
            'pumps/channels {"relay0":{"ki',
            'pumps {"relay0":"ON"',
            "pumps/availability online",
        ])
    })
})

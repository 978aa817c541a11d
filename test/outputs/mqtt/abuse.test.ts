// With every MQTT feature on, because each of them reads or writes packets of its own.
import fc from "fast-check"
import mqttPacket from "mqtt-packet"
import { describe, expect, it } from "vitest"
import { startScripted } from "../../support/scripted-broker.js"
import { boilerHouse } from "../../support/sites.js"

const SET = "fieldgate/test/fans/set"
const publish = (topic, payload, keys = {}) =>
    mqttPacket.generate({ cmd: "publish", topic, payload, ...keys })
const toggle = i => publish(SET, `{"relay0":"${i % 2 ? "ON" : "OFF"}"}`)

async function start() {
    const rig = await startScripted(boilerHouse())
    await rig.advance(5000)
    const on = subtopic =>
        rig.sent("publish").filter(({ topic }) => topic === `fieldgate/test/${subtopic}`)
    return {
        ...rig,
        on,
        errors: name => on(`${name}/error`).map(({ payload }) => JSON.parse(payload).error),
    }
}

describe("a flood of commands", () => {
    it("that goes on is refused once a second, and the same bus is still polled", async () => {
        const { broker, advance, sniff, errors, sent } = await start()
        const hall = sniff("hall")
        for (let i = 0; i < 4000; i++) {
            broker.stream.write(toggle(i))
            await advance(5)
        }
        expect(new Set(errors("fans"))).toEqual(
            new Set([
                "command refused: there are over 20 commands a second, and the rest are dropped",
            ]),
        )
        expect(errors("fans").length).toBeOneOf([19, 20])
        // The MD9901 at address 0 takes two reads a poll.
        expect(hall.texts().filter(text => text === "00 00 00").length).toBeGreaterThan(2 * 15)
        expect(sent("connect")).toHaveLength(1)
    })

    it("of 300 KB at once is refused, and the gateway takes the next command", async () => {
        const { broker, advance, errors, device, on } = await start()
        broker.stream.write(Buffer.concat(Array.from({ length: 7000 }, (_, i) => toggle(i))))
        const polls = on("tanks").length
        await advance(10_000)
        expect([...errors("fans"), ...errors("bridge")].join()).toMatch(
            /over 20 commands|came faster/,
        )
        expect(on("tanks").length - polls).toBeGreaterThanOrEqual(8)
        broker.stream.write(publish(SET, '{"relay3":"ON"}'))
        await advance(500)
        expect(device("fans").relays & 8).toBe(8)
    })

    it("that the gateway cannot read in time costs the connection, not the program, and is told", async () => {
        const { broker, advance, errors, sent } = await start()
        // The reader waits to send a refusal, as it may on a slow network.
        Object.defineProperty(broker.near, "writableNeedDrain", { get: () => true })
        broker.stream.write(publish(SET, "{}"))
        await advance(20)
        broker.stream.write(Buffer.concat(Array.from({ length: 7000 }, (_, i) => toggle(i))))
        await advance(5000)
        expect(sent("connect")).toHaveLength(2)
        expect(errors("bridge")).toEqual([
            "commands were lost: messages came faster than the gateway can read them",
        ])
    })
})

describe("the MQTT parser", () => {
    const bytes = most =>
        fc.uint8Array({ maxLength: most, size: "max" }).map(array => Buffer.from(array))
    const topics = fc.constantFrom(
        SET,
        "homeassistant/status",
        "fieldgate/test/bridge/discovery/devices0",
        "/set",
        "",
        "x".repeat(400),
    )
    const packet = fc.oneof(
        fc
            .tuple(topics, bytes(2500), fc.boolean(), fc.nat(2))
            .map(([topic, payload, retain, qos]) =>
                publish(topic, payload, { retain, qos, messageId: 1 }),
            ),
        fc
            .constantFrom("puback", "pubrec", "unsuback")
            .chain(cmd => fc.nat(0xffff).map(messageId => mqttPacket.generate({ cmd, messageId }))),
        fc.constant(mqttPacket.generate({ cmd: "pingresp" })),
        fc.constant(mqttPacket.generate({ cmd: "connack", returnCode: 0 })),
        // Any type, with a body that is too short or too long for it.
        fc
            .tuple(fc.nat(255), bytes(5))
            .map(([type, body]) => Buffer.from([type, body.length, ...body])),
    )
    const flips = fc.array(fc.tuple(fc.nat(), fc.nat(7)), { maxLength: 3 })
    const cuts = fc.array(fc.integer({ min: 1, max: 1460 }), { minLength: 1 })

    it("survives packets of every type, damaged and cut anywhere, and moves no relay for them", async () => {
        const { broker, advance, until, sent, device, logs, sniff, simulation } = await start()
        const [polls, since] = [sniff("cold").requests, simulation.clock.now]
        await fc.assert(
            fc.asyncProperty(
                fc.array(packet, { minLength: 1, maxLength: 6 }),
                flips,
                cuts,
                async (packets, bits, sizes) => {
                    const stream = Buffer.concat(packets)
                    for (const [at, bit] of bits) stream[at % stream.length] ^= 1 << bit
                    const connects = sent("connect").length
                    for (let at = 0, i = 0; at < stream.length && i < 200; i++) {
                        broker.stream.write(stream.subarray(at, (at += sizes[i % sizes.length])))
                        await advance(i % 3)
                    }
                    await advance(50)
                    // After damage to a length, nothing but a new connection is in step again.
                    if (bits.length > 0) broker.stream.destroy()
                    await advance(50)
                    if (broker.stream.destroyed)
                        await until(() => sent("connect").length > connects, 31_000)
                },
            ),
            { numRuns: 40 },
        )
        expect(logs.filter(line => /internal error/.test(line))).toEqual([])
        expect(device("fans").relays).toBe(0b0010)
        expect(polls.length).toBeGreaterThan(((simulation.clock.now - since) / 1e6) * 0.95)
    })
})

describe("a write queue that is full again and again", () => {
    it("garbles no packet, be it streamed, in pieces or from five fibers at once", async () => {
        const { broker, advance, sent, on } = await start()
        const fullness = fc.sample(fc.boolean(), 997)
        let writes = 0
        Object.defineProperty(broker.near, "writableNeedDrain", {
            get: () => fullness[writes++ % 997],
        })
        const before = sent("publish").length
        broker.stream.write(publish("homeassistant/status", "online"))
        await advance(30_000)
        const json = sent("publish")
            .slice(before)
            .filter(({ payload }) => payload[0] === 0x7b)
        expect(json.filter(({ topic }) => topic.endsWith("/config"))).toHaveLength(42)
        for (const { payload } of json) expect(() => JSON.parse(payload)).not.toThrow()
        expect(on("bridge/health").length).toBeGreaterThanOrEqual(3)
        expect(sent("connect")).toHaveLength(1)
    })
})

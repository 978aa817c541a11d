import { describe, expect, it } from "vitest"
import { startRig } from "../../support/rig.js"
import { boilerHouse } from "../../support/sites.js"

const CAPACITY = 20

/** The site's inputs stand still, so the only changes are those that a test makes. */
async function start() {
    const rig = await startRig(boilerHouse())
    await rig.untilOnline()
    await rig.advance(11_000)
    const packets = []
    rig.broker.on("publish", packet => packet.topic.endsWith("/backlog") && packets.push(packet))
    const before = rig.on("bridge/backlog").length
    return {
        ...rig,
        packets,
        forwarded: () => rig.readings("bridge/backlog").slice(before),
        /** One poll for each count on tanks/ch7. */
        async count(from, to) {
            for (let value = from; value <= to; value++) {
                rig.device("tanks").inputs.fixed.ch7 = value
                await rig.advance(1000)
            }
        },
        cut() {
            rig.link.up = false
            rig.link.stream.destroy()
        },
        async reconnect() {
            const connects = rig.logs.filter(line => line.includes("connected")).length
            rig.link.up = true
            await rig.until(
                () => rig.logs.filter(line => line.includes("connected")).length > connects,
                31_000,
            )
            await rig.advance(3000)
        },
    }
}

const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i)

describe("store and forward", () => {
    it("sends nothing while the broker is there", async () => {
        const { count, forwarded } = await start()
        await count(1, 3 * CAPACITY)
        expect(forwarded()).toEqual([])
    })

    it("sends an outage's changes in order at QoS 1, numbered and with their age", async () => {
        const {
            cut,
            count,
            reconnect,
            forwarded,
            packets,
            device,
            advance,
            simulation,
            on,
            readings,
        } = await start()
        cut()
        const cutAt = simulation.clock.now
        await count(1, 2)
        device("fans").inputs.fixed.in1 = "ON"
        await advance(2000)
        device("store").inputs.fixed.probe1 = "fault"
        await advance(2000)
        device("store").inputs.fixed.probe1 = -0.0625
        await advance(2000)
        device("fans").unplug()
        await advance(5000)
        await reconnect()

        const ageMs = expect.any(Number)
        expect(forwarded()).toEqual([
            { seq: 1, ageMs, device: "tanks", channel: "ch7", value: 1 },
            { seq: 2, ageMs, device: "tanks", channel: "ch7", value: 2 },
            { seq: 3, ageMs, device: "fans", channel: "in1", value: "ON" },
            { seq: 4, ageMs, device: "store", channel: "probe1", value: null },
            { seq: 5, ageMs, device: "store", channel: "probe1", value: -0.0625 },
            { seq: 6, ageMs, device: "fans", online: false },
        ])
        expect(packets.map(({ qos, retain }) => [qos, retain])).toEqual(Array(6).fill([1, false]))
        const happenedAt = on("bridge/backlog")[0].at / 1000 - forwarded()[0].ageMs
        expect(happenedAt - cutAt / 1000).toBeGreaterThan(0)
        expect(happenedAt - cutAt / 1000).toBeLessThan(1100)
        // Live state never goes back in time.
        expect(readings("tanks").map(({ ch7 }) => ch7)).not.toContain(1)
    })

    it("keeps what changed before a dead link was noticed", async () => {
        const { link, count, reconnect, forwarded, logs } = await start()
        link.up = false
        link.stream.push = () => true
        await count(1, 14)
        expect(logs).toContainEqual(expect.stringContaining("the broker stopped answering"))
        await reconnect()
        expect(forwarded().map(({ value }) => value)).toEqual(range(1, 14))
    })

    it("drops the oldest when it is full, and says how many, in the backlog and in the health", async () => {
        const { cut, count, reconnect, forwarded, advance, json } = await start()
        cut()
        await count(1, CAPACITY + 7)
        await reconnect()
        const [first, ...rest] = forwarded()
        expect(first).toEqual({ seq: 7, lost: 7 })
        expect(rest.map(({ seq, value }) => [seq, value])).toEqual(
            range(8, CAPACITY + 7).map(n => [n, n]),
        )
        await advance(5000)
        expect(json("bridge/health").lost).toBe(7)
    })

    it("sends again what was not acknowledged, and numbers on through the next outage", async () => {
        const { cut, count, reconnect, forwarded, broker, link, advance } = await start()
        cut()
        await count(1, 5)
        const { authorizePublish } = broker
        broker.authorizePublish = (_, { payload }, done) => {
            if (!String(payload).includes('"seq":3')) return done()
            broker.authorizePublish = authorizePublish
            link.stream.destroy()
        }
        await reconnect()
        await advance(40_000)
        await count(6, 9)
        await advance(11_000)
        cut()
        await count(10, 11)
        await reconnect()
        expect(forwarded().map(({ seq, value }) => [seq, value])).toEqual([
            ...range(1, 5).map(n => [n, n]),
            [6, 10],
            [7, 11],
        ])
    })
})

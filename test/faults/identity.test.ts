import { expect, it } from "vitest"
import { isRelayCommand, row } from "./support.js"

/** What is published for these frames, each a list of sensor numbers with their degrees. */
async function publishedFor(rig, ...frames) {
    const count = frames.length
    rig.device("first").probes = () => frames.shift() ?? []
    await rig.until(() => rig.on("first").length === count, 60_000)
    return rig.readings("first")
}

row("Power-on value", ({ start }) => {
    const DEGREES = [85, 21, 85, 21, 70, 80, 85, 85]
    const PUBLISHED = [null, 21, null, 21, 70, 80, 85, 85]

    it("an M5000's lone 85 °C is held back, and a real climb to it published", async () => {
        const readings = await publishedFor(
            await start("m5000"),
            ...DEGREES.map(value => [[1, value]]),
        )
        expect(readings.map(({ probe1 }) => probe1)).toEqual(PUBLISHED)
    })

    it("and so is an MD9901's", async () => {
        const rig = await start("itu")
        for (const [index, degrees] of DEGREES.entries()) {
            rig.device("climate").inputs.fixed.temperature = degrees
            await rig.until(() => rig.on("climate").length > index)
        }
        expect(rig.readings("climate")).toEqual(
            PUBLISHED.map(temperature => ({ temperature, humidity: 45 })),
        )
    })
})

row("Identity by position", ({ start }) => {
    it("probes keep their names when their set or order changes, and a lost one is null", async () => {
        const [one, two, added] = [
            [1, 4],
            [2, -18],
            [300, 20],
        ]
        const rig = await start("m5000")
        expect(await publishedFor(rig, [one, two], [two, one], [two], [added, one, two])).toEqual([
            { probe1: 4, probe2: -18 },
            { probe1: 4, probe2: -18 },
            { probe1: null, probe2: -18 },
            { probe1: 4, probe2: -18, probe300: 20 },
        ])
        expect(Object.keys(rig.json("first/channels"))).toEqual(["probe1", "probe2", "probe300"])
    })

    it("an MD9911's channels keep their names when their order changes", async () => {
        const rig = await start("itu")
        const module = rig.device("third")
        const encode = module.encode.bind(module)
        await rig.untilOnline()
        module.encode = (channel, at) => encode(3 - channel, at)
        await rig.advance(3000)
        expect(rig.readings("third").length).toBeGreaterThan(2)
        for (const reading of rig.readings("third")) expect(reading).toEqual(module.inputs.fixed)
    })
})

row("Wrong part", ({ start }) => {
    const SHARED = /two devices share the address/

    async function expectNoRelays(rig, cause) {
        const sent = rig.sniff("bus")
        await rig.advance(6000)
        await rig.set("pumps", { relay0: "ON" })
        await rig.advance(1000)
        expect(rig.readings("pumps")).toEqual([])
        expect(sent.texts().filter(isRelayCommand)).toEqual([])
        expect(rig.errors("pumps").map(error => error.split(":")[0])).toEqual([
            "offline",
            "command failed",
        ])
        for (const error of rig.errors("pumps")) expect(error).toMatch(cause)
    }

    async function expectNoReading(rig, name, cause) {
        await rig.advance(20_000)
        expect(rig.readings(name)).toEqual([])
        expect(rig.errors(name)).toEqual([expect.stringMatching(cause)])
    }

    it("an MD9904 where the site says MD9905 gives no reading and gets no command", async () => {
        const rig = await start("itu")
        rig.device("pumps").unplug()
        rig.addTwin("pumps", { model: "MD9904" })
        await expectNoRelays(rig, "a module of type 4 answers, not of type 5")
    })

    it.each([
        ["other relays", 0x00, {}],
        ["the same relays and a slower clock", 0x06, { timeScale: 1.03 }],
    ])("a second MD9905 with %s stops readings and commands", async (_, relays, clock) => {
        const rig = await start("itu")
        Object.assign(rig.addTwin("pumps"), { relays }, clock)
        await expectNoRelays(rig, SHARED)
    })

    it("a second MD9901 stops readings, though one channel's sum passes", async () => {
        const rig = await start("itu")
        rig.addTwin("climate", { simulate: { temperature: 23.5, humidity: 45 } })
        await expectNoReading(rig, "climate", SHARED)
    })

    it.each([
        ["modbus", "at once", 0],
        ["modbus", "in turn", 30_000],
        ["m5000", "at once", 0],
        ["m5000", "in turn", 150_000],
    ])("two devices on %s that answer %s give no reading", async (protocol, _, laterUs) => {
        const rig = await start(protocol)
        const twin = rig.addTwin("first", { simulate: protocol === "m5000" ? { probe1: 6 } : {} })
        twin.serialNumber = 99
        twin.answerDelayUs += laterUs
        await expectNoReading(rig, "first", SHARED)
    })

    it("a Modbus device of another model gives no reading", async () => {
        const rig = await start("modbus")
        rig.device("first").modelCode = 3200
        await expectNoReading(rig, "first", "a device of model 3200 answers, not an S3100")
    })

    it.each([0x3100, 0x1c0c, 0, 0xffff, undefined])(
        "an S3100 whose model register gives %s is read",
        async modelCode => {
            const rig = await start("modbus")
            rig.device("first").modelCode = modelCode
            await rig.untilOnline()
            expect(rig.json("first").ch1).toBe(2.88)
        },
    )
})

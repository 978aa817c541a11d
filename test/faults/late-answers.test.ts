import { expect, it } from "vitest"
import { row } from "./support.js"

const steps = (from, to, step) =>
    Array.from({ length: (to - from) / step + 1 }, (_, i) => from + i * step)

row("Answer out of step", ({ bench, start }) => {
    it.each([1, 2, 8])(
        "on Modbus, no read of %d registers gets an earlier one's answer",
        async count => {
            const { call, device, simulation } = await bench("modbus")
            // Each answer holds the number of the request that it is for.
            let requests = 0
            const serve = device.serve.bind(device)
            device.serve = (...request) => (
                (device.inputs.fixed.ch1 = ++requests),
                serve(...request)
            )
            for (const delayMs of [...steps(120, 720, 40), 850]) {
                device.answerDelayUs = delayMs * 1000
                for (let i = 0; i < 4; i++) {
                    const values = await call("readRegisters", 0x12, 100, count)
                    if (typeof values !== "string")
                        expect(values[0], `${delayMs} ms`).toBe(requests)
                }
                await simulation.advance(delayMs + 500)
                device.answerDelayUs = 500
                expect((await call("readRegisters", 0x12, 100, count))[0]).toBe(requests)
            }
        },
    )

    it("on Modbus, a device that ignores reads of another length after a miss comes back all the same", async () => {
        const { call, device } = await bench("modbus")
        device.tamper = () => []
        await call("readRegisters", 0x12, 7, 1)
        device.tamper = answer => (answer.length === 7 ? answer : [])
        const results = []
        for (let i = 0; i < 4; i++) results.push(await call("readRegisters", 0x12, 7, 1))
        expect(results.at(-1)).toEqual([3100])
    })

    it.each([230, 460, 1460])(
        "an S3100 that turns %d ms late gives nothing until it is prompt again",
        async ms => {
            const rig = await start("modbus", {
                kind: "delay",
                device: "first",
                by: `${ms}ms`,
                from: "3s",
                for: "12s",
            })
            await rig.advance(15_000)
            expect(rig.on("first").filter(({ at }) => at > 3.1e6)).toEqual([])
            expect(rig.text("first/availability")).toBe("offline")
            await rig.untilOnline(40_000)
            expect(["first", "second", "third"].map(name => rig.values(name, "ch1"))).toEqual([
                [2.88],
                [1],
                [4],
            ])
        },
    )

    // The delays put the answer right where a later request's own is expected.
    it.each([
        ["1005ms", { device: "first" }, ["second"]],
        ["2010ms", { device: "first" }, ["third"]],
        ["3015ms", { device: "first" }, ["second", "third"]],
        ["1005ms", { bus: "bus" }, []],
        ["2010ms", { bus: "bus" }, []],
    ])(
        "an M5000's answer that is %s late (%j) is nobody's, with %j silent",
        async (by, target, silent) => {
            const rig = await start(
                "m5000",
                { kind: "delay", by, ...target, from: "8s", for: "40s" },
                ...silent.map(device => ({ kind: "unplug", device, from: "4s", for: "44s" })),
            )
            await rig.advance(48_000)
            expect(rig.on("first").filter(({ at }) => at > 8.5e6)).toEqual([])
            await rig.untilOnline(45_000)
            expect(["first", "second", "third"].map(name => rig.values(name, "probe1"))).toEqual([
                [4.5],
                [-18],
                [21],
            ])
        },
    )

    it("an ITU module's late answer is not the next module's", async () => {
        const rig = await start("itu")
        await rig.untilOnline()
        rig.device("second").unplug()
        for (const delayMs of steps(10, 100, 2)) {
            rig.device("first").timing.answerDelay = delayMs * 1000
            // A new connection has every module polled at once, the offline ones too.
            rig.link.stream.destroy()
            await rig.advance(2000)
        }
        expect(rig.values("second", "in0")).toEqual(["OFF"])
        expect(rig.values("first", "in0")).toEqual(["ON"])
    })
})

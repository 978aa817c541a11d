// The rows' own inputs on a clean line are in gateway/commands.test.ts. These add a noisy one.
import { expect, it } from "vitest"
import { isRelayCommand, row } from "./support.js"

const noise = seed => ({ kind: "noise", bus: "bus", share: "10%", seed })

row("One relay clears its neighbours", ({ start }) => {
    it.each([1, 2, 3, 4])(
        "just after boot, relay 0 joins 06 as 03 87 8A (noise %d)",
        async seed => {
            const rig = await start("itu", noise(seed))
            const sent = rig.sniff("bus")
            await rig.until(() => rig.text("bridge/state") === "online")
            await rig.set("pumps", { relay0: "ON" })
            await rig.advance(2000)
            expect(new Set(sent.texts().filter(isRelayCommand))).toEqual(new Set(["03 87 8A"]))
            expect(rig.device("pumps").relays).toBe(0x07)
        },
    )
})

row("Commands merge", ({ start }) => {
    it("the last of opposite commands stands or is reported, and the state is the module's", async () => {
        const rig = await start("itu", noise(1))
        const pumps = rig.device("pumps")
        await rig.untilOnline()
        for (let gapMs = 0; gapMs < 100; gapMs += 5) {
            const [first, last] = gapMs % 2 ? ["ON", "OFF"] : ["OFF", "ON"]
            await rig.set("pumps", { relay0: first })
            await rig.advance(gapMs)
            await rig.set("pumps", { relay0: last })
            const errors = rig.errors("pumps").length
            await rig.advance(1500)
            const held = pumps.relays & 1 ? "ON" : "OFF"
            if (rig.errors("pumps").length === errors) expect(held).toBe(last)
            expect([rig.json("pumps").relay0, pumps.relays & ~1]).toEqual([held, 0x06])
        }
        expect(rig.errors("pumps").length).toBeLessThan(5)
    })
})

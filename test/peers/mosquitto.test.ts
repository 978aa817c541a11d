import { describe, expect, it } from "vitest"
import { PASSWORD, startMosquitto } from "./mosquitto.js"

describe("with Mosquitto", () => {
    it("readings are retained, a relay switches, and the will tells of a crash", async () => {
        const { subscribe, publish, simulate } = await startMosquitto()
        const sim = simulate(PASSWORD)
        const live = subscribe()
        await live.prints(/store \{"probe1":4.5,"probe2":-18.25\}/)
        await live.prints(/climate \{"temperature":-10.5,"humidity":45\}/)
        await publish("pumps/set", '{"relay0":"ON"}')
        await live.prints(/pumps \{"relay0":"ON","relay1":"OFF"/)

        sim.child.kill("SIGKILL")
        await live.prints(/bridge\/state offline/)
        const later = subscribe()
        await later.prints(/bridge\/state offline/)
        await later.prints(/sump \{"value":5.005\}/)
        await later.prints(/tanks\/availability online/)
        const { stdout, stderr } = await sim.ended
        expect(stdout + stderr).not.toContain(PASSWORD)
    })

    it("the gateway comes back after the broker restarts, and takes commands again", async () => {
        const { broker, run, subscribe, publish, simulate } = await startMosquitto()
        const sim = simulate(PASSWORD)
        await sim.prints(/pumps is online/)
        broker.child.kill()
        await broker.ended
        await run()
        const live = subscribe()
        await live.prints(/bridge\/state online/)
        await publish("pumps/set", '{"relay5":"ON"}')
        await live.prints(/"relay5":"ON"/)
        expect(sim.stderr.match(/MQTT: connected/g)).toHaveLength(2)
    })

    it("a wrong password is named", async () => {
        const sim = (await startMosquitto()).simulate("wrong")
        await sim.prints(/refused the user name or password; next try in 2 s/)
        expect(sim.stderr).not.toContain("connected")
    })
})

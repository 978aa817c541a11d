// Two other ways to poll an M5S. Each returns the module that it was given.
import { ENTER_FAST_READ, STOP } from "../protocols/m5s"
import { M5sModule } from "./m5s"

/** Keeps the module in fast read. It needs no restarts then: without power it falls out of it. */
export function readFast(module: M5sModule): M5sModule {
    const { bus, poll } = module
    module.poll = async function fastPoll() {
        if (!bus.isFast) module.restartAt = 0
        const result = await poll()
        if (typeof result === "string") return result
        if (!bus.isFast) await bus.command(ENTER_FAST_READ)
        module.restartAt = Infinity
        return result
    }
    return module
}

/** Stops the module after each reading, which saves its power and costs each poll 10 ms. */
export function sleepBetweenPolls(module: M5sModule): M5sModule {
    const poll = module.poll
    module.poll = async function wakingPoll() {
        module.restartAt = 0
        const result = await poll()
        if (typeof result !== "string") await module.bus.command(STOP)
        return result
    }
    return module
}

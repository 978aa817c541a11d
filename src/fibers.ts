import * as ds from "@devicescript/core"
import { Fault } from "./faults"

export function describeError(error: unknown): Fault {
    return `internal error: ${(error as Error)?.message}`
}

async function repeat(step: () => Promise<void>, afterErrorMs: number): Promise<void> {
    for (;;) {
        try {
            await step()
        } catch (error) {
            console.error(describeError(error))
            await ds.sleep(afterErrorMs)
        }
    }
}

/**
 * Runs `step` again and again in a new fiber. Every fiber starts here, because an exception
 * that leaves any of them stops the whole program. A step must yield. It may be a method,
 * as DeviceScript binds those to their object.
 */
export function startLoop(step: () => Promise<void>, afterErrorMs = 1000): void {
    repeat.start(step, afterErrorMs)
}

/** Runs a user's own code once, in a new fiber. If it throws, the gateway goes on without it. */
export function startScript(name: string, script: () => void | Promise<void>): void {
    const run = async (): Promise<void> => {
        try {
            await script()
        } catch (error) {
            console.error(`${name}: ${(error as Error)?.message}`)
        }
    }
    run.start()
}

// Fibers are never pre-empted, and an RP2040 reads its socket only while none can run. So a command
// would wait for all that every bus has to do. Here the buses make way for it.
import * as ds from "@devicescript/core"
import { HAS_LISTS } from "../build-flags"
import { Line } from "./lines"

/** A flood of commands, or one to a dead device, must not stop the other buses. */
const LONGEST_WAIT_MS = 60
const BETWEEN_LOOKS_MS = 2

/** The line that last had a command. */
export let urgentLine: Line | undefined

/** Has the link clocked. Set only where several lines share one. */
let onWait: (() => void) | undefined
/** The lines that wait for a turn, in order. */
export let waiting: Line[]
let favoured: Line | undefined
/** When a command first kept a line from its turn, or zero. */
let blockedAt = 0

export function makeUrgent(line: Line): void {
    line.urgent = true
    urgentLine = line
    if (HAS_LISTS) {
        if (line.waiter) resume(waiting.indexOf(line))
    }
}

/** Waits while another line carries out a command, unless that needs what `held` keeps from it. */
export async function giveWay(
    line: { urgent: boolean },
    held?: { isUrgent?: boolean },
    longestMs = LONGEST_WAIT_MS,
): Promise<void> {
    const until = ds.millis() + longestMs
    while (urgentLine?.urgent && !line.urgent && !held?.isUrgent && ds.millis() < until)
        await ds.sleep(BETWEEN_LOOKS_MS)
}

/** From now on, `giveTurn` is called after each transfer. `clock` makes sure that there is one. */
export function startTurns(clock: () => void): void {
    onWait = clock
    waiting = []
}

/** Has one line get its turns first, or none. */
export function favour(line?: Line): void {
    favoured = line
}

/** Comes before each piece of work that takes the VM about 10 ms. */
export async function takeTurn(line: Line): Promise<void> {
    if (!onWait || line.urgent) return
    if (!waiting.length) onWait()
    if (line === favoured) waiting.unshift(line)
    else waiting.push(line)
    line.waiter = ds.Fiber.self()
    await ds.suspend()
}

/** For the link, after a transfer and while a line waits. Returns whether that has got its turn. */
export function giveTurn(): boolean {
    if (urgentLine?.urgent) {
        if (blockedAt === 0) blockedAt = ds.millis()
        if (ds.millis() < blockedAt + LONGEST_WAIT_MS) return false
    }
    if (waiting.length === 1 || !urgentLine?.urgent) blockedAt = 0
    resume(0)
    return true
}

function resume(place: number): void {
    const line = waiting[place]
    waiting.insert(place, -1)
    ;(line.waiter as ds.Fiber).resume(true)
    line.waiter = undefined
}

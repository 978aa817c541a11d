// All that the benchmark adds to a site's program: a socket, which a plain Pico lacks, and a
// count of good polls. Both take the VM's time, and so count against the firmware.
import * as ds from "@devicescript/core"
import { HAS_LISTS } from "../../src/build-flags"
import { Gateway } from "../../src/gateway/gateway"
import { Roster } from "../../src/gateway/roster"
import {
    INBOX_AT,
    INBOX_LENGTH_AT,
    MAILBOX_BYTES,
    MARK,
    OUTBOX_AT,
    OUTBOX_LENGTH_AT,
    POLLS_AT,
    RECEIVER_AT,
    WRITES_AT,
} from "./mailbox-layout"

/** The runtime's own calls, under `Socket`. */
type Sockets = typeof ds & {
    _socketOpen(): number
    _socketClose(): number
    _socketWrite(data: Buffer | string): number
    _socketOnEvent(event: string, data?: Buffer): void
}

const mailbox = Buffer.alloc(MAILBOX_BYTES)

function socketWrite(data: Buffer | string): number {
    const length = typeof data === "string" ? data.byteLength : data.length
    mailbox.blitAt(OUTBOX_AT, data, 0, length)
    mailbox.setAt(OUTBOX_LENGTH_AT, "u16", length)
    mailbox[WRITES_AT]++
    return 0
}

async function receive(): Promise<void> {
    const sockets = ds as Sockets
    mailbox[RECEIVER_AT] = ds.Fiber.self().id
    sockets._socketOnEvent("open")
    for (;;) {
        await ds.suspend()
        const data = mailbox.slice(INBOX_AT, INBOX_AT + mailbox[INBOX_LENGTH_AT])
        sockets._socketOnEvent("data", data)
        mailbox[INBOX_LENGTH_AT] = 0
    }
}

function socketOpen(): number {
    receive.start()
    return 0
}

// For each bus, as a closure for each device would take 4 KB of a large site's heap.
function countPolls(roster: Roster, at: number): void {
    const polled = roster.polled
    roster.polled = async function countedPoll(index, result, isPutOff) {
        if (typeof result !== "string") mailbox[at] = (mailbox[at] + 1) & 0xff
        await polled(index, result, isPutOff)
    }
    if (HAS_LISTS) {
        const passed = roster.passed
        roster.passed = async function countedPolls(index, polls) {
            mailbox[at] = (mailbox[at] + polls) & 0xff
            await passed(index, polls)
        }
    }
}

/** Call it before the program first yields. */
export function attachProbe(gateway: Gateway): void {
    mailbox.blitAt(0, MARK, 0, MARK.length)
    const sockets = ds as Sockets
    sockets._socketOpen = socketOpen
    sockets._socketWrite = socketWrite
    sockets._socketClose = () => 0
    const rosters = gateway.rosters()
    for (let bus = 0; bus < rosters.length; bus++) countPolls(rosters[bus], POLLS_AT + bus)
}

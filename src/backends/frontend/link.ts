import * as ds from "@devicescript/core"
import { HAS_LISTS } from "../../build-flags"
import { startLoop } from "../../fibers"
import { neverPause, pause, pauseAt } from "../pause"
import { giveTurn, urgentLine, waiting } from "../turns"
import { crc32, KEEP_ALIVE, LONGEST_FRAME, SYNC } from "./frames"
import { Job } from "./job"
import { deliverReplies } from "./replies"

/** 16 µs a byte: slow enough for loose wires, and a short transfer is a long enough wait. */
const LINK_HZ = 500000
const KEEP_ALIVE_MS = 1000
/** After turns that have taken this long, the VM gets a moment to read its socket. */
const LONGEST_BUSY_MS = 4

// The lengths of transfers. A command waits for the one in flight, and so does a reply in it.
const IDLE_BYTES = 12
const SHORT_BYTES = 44
const POLL_BYTES = 128
const LONG_BYTES = 256

export interface LinkHardware {
    configure(mosi: number, miso: number, hz: number): void
    /** The two buffers are equally long, and may be the same one. */
    transfer(commands: Buffer, replies: Buffer): Promise<void>
}

export interface LinkOptions {
    mosi: number
    miso: number
    /** For an RP2040, whose runtime can sleep for good unless a transfer is always in flight. */
    neverIdle?: boolean
}

/** The SPI link to a front end: a stream of frames each way, which all lines share. */
export class FrontendLink {
    filled = 0
    /** The lines that wait for a reply. While there are any, the link is clocked. */
    waiting = 0
    transfers = 0
    sleeper?: ds.Fiber = undefined
    readonly outbox = Buffer.alloc(LONG_BYTES)
    /** Two for each of the front end's lines: one for even ids, then one for odd ids. */
    readonly jobs: Job[] = []

    constructor(hardware: LinkHardware, options: LinkOptions) {
        const self = this
        hardware.configure(options.mosi, options.miso, LINK_HZ)
        startLoop(async () => await clockLink(self, hardware, !!options.neverIdle))
    }
}

export function wakeLink(link: FrontendLink): void {
    link.sleeper?.resume(true)
    link.sleeper = undefined
}

/** A frame that finds no room is dropped, and its line sends it again. */
export function sendJob(link: FrontendLink, job: Job, id: number): void {
    const { frame, checkAt } = job
    const from = link.filled
    const to = from + checkAt + 4
    job.id = id
    if (to > LONG_BYTES) return
    frame.setAt(checkAt - 2, "u16", id)
    frame.setAt(checkAt, "i32", crc32(job.crcBeforeId, frame, checkAt - 4, checkAt))
    link.outbox.blitAt(from, frame, 0, LONG_BYTES)
    link.filled = to
    if (link.sleeper) wakeLink(link)
}

async function clockLink(
    link: FrontendLink,
    hardware: LinkHardware,
    neverIdle: boolean,
): Promise<void> {
    const short = Buffer.alloc(SHORT_BYTES)
    const poll = Buffer.alloc(POLL_BYTES)
    const long = Buffer.alloc(LONG_BYTES)
    let keepAliveAt = 0
    // The start of a frame that the last transfer cut off, and then the next transfer.
    const inbox = Buffer.alloc(LONGEST_FRAME + LONG_BYTES)
    let kept = 0
    const idle = Buffer.alloc(HAS_LISTS ? IDLE_BYTES : 0)
    let hasGivenTurn = false
    let needsIdle = false
    let idleAt = 0
    if (neverIdle) neverPause()
    for (;;) {
        if (ds.millis() >= pauseAt) await pause()
        let filled = link.filled
        let buffer = urgentLine?.urgent ? short : poll
        if (HAS_LISTS) {
            if (needsIdle) buffer = idle
        }
        if (filled) {
            buffer = filled <= SHORT_BYTES ? short : filled <= POLL_BYTES ? poll : long
            buffer.blitAt(0, link.outbox, 0, filled)
            link.filled = 0
        } else if (!link.waiting && !(HAS_LISTS ? waiting?.length : false)) {
            const now = ds.millis()
            buffer = long
            if (now >= keepAliveAt) {
                keepAliveAt = now + KEEP_ALIVE_MS
                filled = KEEP_ALIVE.length
                buffer = short
                buffer.blitAt(0, KEEP_ALIVE, 0, filled)
            } else if (!neverIdle) {
                link.sleeper = ds.Fiber.self()
                await ds.suspend(keepAliveAt - now)
                link.sleeper = undefined
                continue
            }
        }
        buffer.fillAt(filled, LONG_BYTES, 0)
        await hardware.transfer(buffer, buffer)
        link.transfers = (link.transfers + 1) & 0xffff

        let at = kept ? 0 : buffer.indexOf(SYNC)
        if (at >= 0) {
            const length = buffer.length
            const end = kept + length
            if (kept) inbox.blitAt(kept, buffer, 0, length)
            at = deliverReplies(link.jobs, kept ? inbox : buffer, at, end)
            if (at < end && at >= kept) inbox.blitAt(0, buffer, at - kept, length)
            kept = end - at
        } else if (!(HAS_LISTS ? waiting?.length || hasGivenTurn || needsIdle : false)) continue
        // A line that was woken goes first, so that its next request is in the next transfer. So
        // does a command that has come.
        await ds.sleep(0)
        if (HAS_LISTS) {
            // A transfer that ends during a turn gives the VM no idle moment, so a short one follows.
            needsIdle = hasGivenTurn && ds.millis() > idleAt + LONGEST_BUSY_MS
            if (!hasGivenTurn) idleAt = ds.millis()
            hasGivenTurn = !needsIdle && waiting?.length > 0 && giveTurn()
        }
    }
}

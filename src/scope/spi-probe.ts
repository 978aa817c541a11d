// Sends samples from where they were captured. Lines that share that buffer wait meanwhile.
import * as ds from "@devicescript/core"
import { Line } from "../backends/lines"
import { SpiUser } from "../backends/spi/shared-spi"
import { SpiLine } from "../backends/spi/spi-line"
import { Send } from "./probe"

const PIECE_BYTES = 80
const WAIT_MS = 2
/** For an exchange to be judged. One that a driver makes past its protocol never is. */
const MOST_WAITS = 50

// Variables of the module take less code and heap than those of a closure.
let watched: SpiLine | undefined
/** The watched line's last capture, until it has been judged, and what was played for it. */
let held: Buffer | undefined
let played: Buffer | undefined
let leadBytes: number | undefined
let sender: Send | undefined

async function tap(
    capture: Buffer | undefined,
    user?: SpiUser,
    waveform?: Buffer,
    lead?: number,
): Promise<void> {
    if (user === watched) {
        held = capture
        played = waveform
        leadBytes = lead
        return
    }
    for (let waits = 0; held && held === capture; waits++) {
        if (waits < MOST_WAITS || sender) await ds.sleep(WAIT_MS)
        else held = undefined
    }
}

export function watch(line?: Line): void {
    if (watched) watched.spi.tap = held = played = undefined
    watched = line as unknown as SpiLine | undefined
    if (watched) watched.spi.tap = tap
}

async function sendAll(part: string, bytes: Buffer): Promise<void> {
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
        await (sender as Send)(part, bytes.slice(at, Math.min(at + PIECE_BYTES, bytes.length)))
    }
}

export async function take(send?: Send): Promise<string | undefined> {
    let members: string | undefined
    if (send && held) {
        const line = watched as SpiLine
        members = `,"rate":${line.rate},"hz":${line.hz},"lead":${leadBytes}`
        sender = send
        await sendAll("samples", held)
        await sendAll("drive", played as Buffer)
    }
    held = played = sender = undefined
    return members
}

// Passes on the record that the front end keeps of an exchange, a piece at a time.
import { RECORD, SERIAL, TIMED } from "../backends/frontend/frames"
import { perform } from "../backends/frontend/queue"
import { FrontendSerialLine } from "../backends/frontend/serial-line"
import { Line } from "../backends/lines"
import { quoteFault } from "../outputs/mqtt/payloads"
import { Send } from "./probe"

// A one-wire line has a queue too. It is always timed, and ignores `kind`.
let watched: FrontendSerialLine | undefined

export function watch(line?: Line): void {
    if (watched) watched.kind = SERIAL
    watched = line as FrontendSerialLine | undefined
    if (watched) watched.kind = SERIAL | TIMED
}

export async function take(send?: Send): Promise<string | undefined> {
    if (!send) return undefined
    const line = watched as FrontendSerialLine
    const queue = line.queue
    const id = queue.last.id
    for (let at = 0; ;) {
        const piece = await perform(line, queue, RECORD, Buffer.from([id, id >> 8, at, at >> 8]))
        if (typeof piece === "string") return `,"unread":${quoteFault(piece)}`
        if (!piece.length) return at ? "" : undefined
        await send("record", piece)
        at += piece.length
    }
}

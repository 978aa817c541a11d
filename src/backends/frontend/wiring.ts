import { HAS_LISTS } from "../../build-flags"
import { startTurns } from "../turns"
import { allocFrame, LINK_VERSION, OPEN, PAYLOAD_AT, SEQUENCE_BITS } from "./frames"
import { Job } from "./job"
import { FrontendLink, wakeLink } from "./link"
import { Queue } from "./queue"

/** How one line is connected. Pins are the front end's GPIO numbers. */
export interface FrontendWiring {
    /** On RS485, the UART's TX. */
    drive: number
    /** On RS485, the UART's RX. On a one-wire line, the same as `drive` for one open-drain pin. */
    sense: number
    /** An RS485 transceiver's driver enable. */
    enable?: number
    /** Drive low, not high, pulls a one-wire line low. */
    invertDrive?: boolean
    /** The sense pin is high while the line is low. */
    invertSense?: boolean
}

/** The lines before it are one-wire. */
export const FIRST_SERIAL_LINE = 4

const NO_PIN = 0xff
const SETTINGS_AT = 6

/** Takes the first line from `first` to `last` that is free. */
export function claimLine(link: FrontendLink, first: number, last: number): Queue {
    const jobs = link.jobs
    if (HAS_LISTS) {
        if (jobs.length) startTurns(() => wakeLink(link))
    }
    let line = first
    while (jobs[2 * line]) line++
    if (line > last) throw new Error("the front end has four one-wire lines, and one on each UART")
    const even = (jobs[2 * line] = { id: -1 } as Job)
    const odd = (jobs[2 * line + 1] = { id: -1 } as Job)
    return { link, lastId: line << SEQUENCE_BITS, prefetched: undefined, even, odd } as Queue
}

/** Has the line opened with these settings before its next job. */
export function setUpLine(
    queue: Queue,
    wiring: FrontendWiring,
    settings: (number | undefined)[],
): void {
    const { drive, sense, enable, invertDrive, invertSense } = wiring
    const flags = (invertDrive ? 1 : 0) | (invertSense ? 2 : 0)
    const head = Buffer.from([OPEN, LINK_VERSION, drive, sense, enable ?? NO_PIN, flags])
    const frame = allocFrame(SETTINGS_AT + 2 * settings.length)
    frame.blitAt(PAYLOAD_AT, head, 0, SETTINGS_AT)
    for (let i = 0; i < settings.length; i++) {
        frame.setAt(PAYLOAD_AT + SETTINGS_AT + 2 * i, "u16", settings[i] ?? 0)
    }
    queue.opening = frame
    queue.isOpen = false
}

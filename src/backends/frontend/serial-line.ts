import * as ds from "@devicescript/core"
import { Fault } from "../../faults"
import { sleepUntil } from "../../time"
import { Answer, SerialLine } from "../lines"
import { SERIAL, TEST } from "./frames"
import { FrontendLink } from "./link"
import { STUCK_LOW } from "./outcomes"
import { perform, Queue } from "./queue"
import { claimLine, FrontendWiring, setUpLine } from "./wiring"

const FIRST_SERIAL_LINE = 4
/** The front end times the end of a long rest. Until then, the link need not be clocked. */
const HANDOVER_MS = 60
const RESTS_LOW =
    "the line is stuck low or inverted: check its bias, and that A and B are not swapped"

export interface FrontendSerialOptions {
    baud: number
    /** An answer may take this long to start. */
    timeoutMs: number
}

/** An RS485 line on the front end's UART that has its pins. */
export class FrontendSerialLine implements SerialLine {
    private readonly queue: Queue
    ahead?: Buffer
    aheadLength?: number
    restUs = 0
    sentAt = -Infinity
    readonly queues = true
    urgent = false

    constructor(link: FrontendLink, wiring: FrontendWiring, options: FrontendSerialOptions) {
        // The UART changes at pins 4, 12, 20 and 28.
        const line = FIRST_SERIAL_LINE + (((wiring.drive + 4) >> 3) & 1)
        this.queue = claimLine(link, line, line)
        setUpLine(this.queue, wiring, [Math.idiv(options.baud, 100), options.timeoutMs])
    }

    // Nothing is sent: to an M5000, any character would be a request.
    async selfTest(): Promise<Fault | undefined> {
        const answer = await perform(this.queue, TEST, hex``, 0)
        if (typeof answer !== "string") return undefined
        return this.queue.job.outcome === STUCK_LOW ? RESTS_LOW : answer
    }

    async exchange(request: Buffer, answerLength: number): Promise<Answer> {
        const { queue, ahead, restUs } = this
        const aheadForm = SERIAL | ((this.aheadLength ?? answerLength) << 8)
        this.ahead = this.aheadLength = undefined
        if (restUs) await sleepUntil(this.sentAt + Math.idiv(restUs, 1000) - HANDOVER_MS)
        const form = SERIAL | (answerLength << 8)
        const answer = await perform(queue, form, request, restUs, ahead, aheadForm)
        this.sentAt = ds.millis() - queue.job.detail
        return answer
    }
}

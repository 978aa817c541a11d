import * as ds from "@devicescript/core"
import { Fault } from "../../faults"
import { Answer, SerialLine, SerialSettings } from "../lines"
import { SERIAL, TEST } from "./frames"
import { FrontendLink } from "./link"
import { STUCK_LOW } from "./outcomes"
import { perform, Queue } from "./queue"
import { claimLine, FIRST_SERIAL_LINE, FrontendWiring, setUpLine } from "./wiring"

const RESTS_LOW =
    "the line is stuck low or inverted: check its bias, and that A and B are not swapped"

// A line's framing, as the UART's own register has it.
const EVEN_PARITY = 0x06
const ODD_PARITY = 0x02
const TWO_STOP_BITS = 0x08

/** An RS485 line on the front end's UART that has its pins. */
export class FrontendSerialLine implements SerialLine {
    readonly queue: Queue
    /** SERIAL, and TIMED while the scope is armed. */
    kind = SERIAL
    restUs = 0
    sentAt = -Infinity
    urgent = false

    constructor(
        link: FrontendLink,
        private readonly wiring: FrontendWiring,
        private readonly options: SerialSettings,
    ) {
        // The UART changes at pins 4, 12, 20 and 28.
        const line = FIRST_SERIAL_LINE + (((wiring.drive + 4) >> 3) & 1)
        this.queue = claimLine(link, line, line)
        this.setBaud()
    }

    setBaud(baud = this.options.baud): void {
        const { timeoutMs, parity, stopBits } = this.options
        const framing =
            (parity === "even" ? EVEN_PARITY : parity ? ODD_PARITY : 0) |
            (stopBits === 2 ? TWO_STOP_BITS : 0)
        setUpLine(this.queue, this.wiring, [Math.idiv(baud, 100), timeoutMs, framing])
    }

    // Nothing is sent: to an M5000, any character would be a request.
    async selfTest(): Promise<Fault | undefined> {
        const restUs = this.restUs
        this.restUs = 0
        const answer = await perform(this, this.queue, TEST, hex``)
        this.restUs = restUs
        if (typeof answer !== "string") return undefined
        return this.queue.last.outcome === STUCK_LOW ? RESTS_LOW : answer
    }

    async exchange(
        request: Buffer,
        answerLength: number,
        peer?: number,
        next?: Buffer,
        nextLength?: number,
    ): Promise<Answer> {
        const queue = this.queue
        const answer = await perform(
            this,
            queue,
            this.kind | (answerLength << 8),
            request,
            next,
            nextLength,
        )
        const job = queue.last
        this.sentAt = ds.millis() - (job.outcome === undefined ? 0 : job.detail)
        return answer
    }
}

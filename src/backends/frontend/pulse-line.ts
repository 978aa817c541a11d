import { Fault } from "../../faults"
import { Answer, PulseLine, PulseTiming, PulseWidths, ReadSlots } from "../lines"
import { CLOCKED, EDGES, LISTEN, TEST } from "./frames"
import { FrontendLink } from "./link"
import { perform, Queue } from "./queue"
import { claimLine, FIRST_SERIAL_LINE, FrontendWiring, setUpLine } from "./wiring"

/** The longest rest that a one-wire bus needs before a request. */
const AFTER_TEST_US = 6000
const NOTHING = hex``

/** What the front end has been told. It is sent again only when a protocol brings another. */
interface Profile {
    timing?: PulseTiming
    slots?: ReadSlots
    widths?: PulseWidths
    wiring: FrontendWiring
}

function sendProfile(queue: Queue, profile: Profile): void {
    const { timing, slots, widths } = profile
    const settings: (number | undefined)[] = []
    settings.push(timing?.zeroLow, timing?.zeroSlot, timing?.oneLow, timing?.oneSlot)
    settings.push(timing?.byteGap, timing?.presence, slots?.low, slots?.sampleAt, slots?.slot)
    settings.push(widths?.shortest, widths?.longestOne, widths?.longest, widths?.timeout)
    setUpLine(queue, profile.wiring, settings)
}

/** A one-wire line that the front end's PIO plays and records. */
export class FrontendPulseLine implements PulseLine {
    readonly queue: Queue
    private readonly profile: Profile
    restUs = 0
    urgent = false

    constructor(link: FrontendLink, wiring: FrontendWiring) {
        this.queue = claimLine(link, 0, FIRST_SERIAL_LINE - 1)
        this.profile = { wiring }
        sendProfile(this.queue, this.profile)
    }

    async selfTest(resetUs: number): Promise<Fault | undefined> {
        const restUs = this.restUs
        this.restUs = AFTER_TEST_US
        const answer = await perform(this, this.queue, TEST | (resetUs << 16), NOTHING)
        this.restUs = restUs
        return typeof answer === "string" ? answer : undefined
    }

    async resetAndExchange(
        timing: PulseTiming,
        resetUs: number,
        request: Buffer,
        answerLength: number,
        slots?: ReadSlots,
        next?: Buffer,
    ): Promise<Answer> {
        const { queue, profile } = this
        if (timing !== profile.timing || (slots && slots !== profile.slots)) {
            profile.timing = timing
            profile.slots = slots
            sendProfile(queue, profile)
        }
        return await perform(
            this,
            queue,
            CLOCKED | (answerLength << 8) | (resetUs << 16),
            request,
            next,
        )
    }

    async sendAndListen(
        timing: PulseTiming,
        request: Buffer,
        answerLength: number,
        widths: PulseWidths,
        peer?: number,
        next?: Buffer,
    ): Promise<Answer> {
        const { queue, profile } = this
        if (timing !== profile.timing || widths !== profile.widths) {
            profile.timing = timing
            profile.widths = widths
            sendProfile(queue, profile)
        }
        return await perform(this, queue, LISTEN | (answerLength << 8), request, next)
    }

    /** The first 124 edges of the line's last exchange, a fall first, in µs from its start. */
    async edges(): Promise<number[] | Fault> {
        const bytes = await perform(this, this.queue, EDGES, NOTHING)
        if (typeof bytes === "string") return bytes
        const times: number[] = []
        for (let at = 0; at < bytes.length; at += 2) times.push(bytes.getAt(at, "u16"))
        return times
    }
}

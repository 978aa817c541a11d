// One line's jobs: the one that is waited for, and perhaps one that is prefetched. Every opcode
// here is paid for each exchange, so the common case takes few calls.
import * as ds from "@devicescript/core"
import { HAS_LISTS } from "../../build-flags"
import { Answer, Line } from "../lines"
import { giveWay, takeTurn, urgentLine } from "../turns"
import { COMMAND, KIND, OPEN, RECORD, REPLACES, SEQUENCE_MASK } from "./frames"
import { encodeJob, Job, setFrame } from "./job"
import { FrontendLink, sendJob, wakeLink } from "./link"
import { describeOutcome, DONE, LINK_WAS_LOST, LOOPED, MISSING, OPENED, REFUSED } from "./outcomes"

/** A command that has had no reply for this long is sent again. That never repeats its work. */
const RESEND_MS = 50
const RESENDS = 5
/** A prefetched answer is too old if it is not asked for within this time. */
const PREFETCH_LIFE_MS = 100
/** Keeps the id of an opening away from those of the jobs before it. */
const OPENING_OFFSET = 0x1000
const ANSWER_LENGTH = 0xff00

export interface Queue {
    link: FrontendLink
    lastId: number
    prefetched?: Job
    prefetchExpiresAt: number
    isOpen: boolean
    /** The job whose reply was last returned. */
    last: Job
    even: Job
    odd: Job
    /** The frame that opens the line. */
    opening: Buffer
}

function submit(queue: Queue, form: number, request: Buffer, restUs: number): Job {
    const last = queue.lastId
    const id = (queue.lastId = last ^ ((last ^ (last + 1)) & SEQUENCE_MASK))
    const job = id & 1 ? queue.odd : queue.even
    if (job.request !== request || job.form !== form || job.restUs !== restUs) {
        encodeJob(job, form, request, restUs)
    }
    job.outcome = undefined
    sendJob(queue.link, job, id)
    return job
}

/** Sends a job again and again. Leaves it without an outcome if the front end stays silent. */
async function resend(queue: Queue, job: Job): Promise<void> {
    const { link, prefetched } = queue
    let transfers = -1
    job.resends = 0
    while (job.outcome === undefined) {
        // A VM that was too busy to clock the link says nothing about the front end.
        if (link.transfers !== transfers) {
            transfers = link.transfers
            if (job.resends++ === RESENDS) return
            sendJob(link, job, job.id)
            if (prefetched) sendJob(link, prefetched, prefetched.id)
        }
        await ds.suspend(RESEND_MS)
    }
}

/** No job is sent again once its line has been closed: it may have been carried out. */
function fail(queue: Queue, job: Job): Answer {
    const outcome = job.outcome
    if (outcome === undefined || outcome === OPEN || outcome >= COMMAND) {
        queue.isOpen = false
        // What came back with the job's id is the command itself.
        return outcome ? LOOPED : MISSING
    }
    if (outcome <= LINK_WAS_LOST) queue.isOpen = false
    const fault = describeOutcome(outcome, job.detail, (job.form & ANSWER_LENGTH) >> 8)
    // A protocol's next try would hide it.
    if (outcome > REFUSED && outcome <= LINK_WAS_LOST) console.warn(fault)
    return fault
}

async function open(queue: Queue): Promise<Answer | undefined> {
    const { link, lastId } = queue
    const job = (queue.last = lastId & 1 ? queue.odd : queue.even)
    queue.prefetched = job.request = job.outcome = undefined
    setFrame(job, queue.opening)
    job.id = lastId ^ OPENING_OFFSET
    job.fiber = ds.Fiber.self()
    link.waiting++
    await resend(queue, job)
    link.waiting--
    job.fiber = undefined
    if (job.outcome !== OPENED) return fail(queue, job)
    // The front end's count goes on through a restart of the gateway.
    queue.lastId = (lastId & ~SEQUENCE_MASK) | job.detail
    queue.isOpen = true
    return undefined
}

/** Goes by the line's `restUs` and `urgent`, and returns the reply's data. */
export async function perform(
    line: Line,
    queue: Queue,
    form: number,
    request: Buffer,
    next?: Buffer,
    nextLength?: number,
): Promise<Answer> {
    if (HAS_LISTS) {
        const listed = line.replay && (form & KIND) < RECORD && (await line.replay.answer())
        if (listed) return listed
    }
    const restUs = line.restUs as number
    if (!queue.isOpen) {
        const fault = await open(queue)
        if (fault) return fault
    }
    let job = queue.prefetched
    if (!job) {
        job = submit(queue, form, request, restUs)
    } else if (
        job.form !== form ||
        job.restUs < restUs ||
        ds.millis() >= queue.prefetchExpiresAt ||
        (job.request !== request && job.request?.toString("hex") !== request.toString("hex"))
    ) {
        job = submit(queue, form | REPLACES, request, restUs)
    }
    if (nextLength) form = (form & ~ANSWER_LENGTH) | (nextLength << 8)
    queue.prefetched = next && submit(queue, form, next, restUs)
    queue.last = job

    const link = queue.link
    if (job.outcome === undefined) {
        if (link.sleeper) wakeLink(link)
        job.fiber = ds.Fiber.self()
        link.waiting++
        await ds.suspend(RESEND_MS)
        if (job.outcome === undefined) await resend(queue, job)
        link.waiting--
        job.fiber = undefined
    } else if (next) {
        // The link goes first, so that the wire is busy while this answer is decoded.
        await ds.sleep(0)
    }
    if (HAS_LISTS) {
        // A start has nothing to decode, and its time counts from here.
        if (form & ANSWER_LENGTH) await takeTurn(line)
    } else if (urgentLine?.urgent) await giveWay(line)
    if (next) queue.prefetchExpiresAt = ds.millis() + PREFETCH_LIFE_MS
    return job.outcome === DONE ? job.data : fail(queue, job)
}

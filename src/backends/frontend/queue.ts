// One line's jobs: the one that is waited for, and perhaps one that was sent ahead. These are
// functions, because the VM finds a method only after comparing its name with every field's.
import * as ds from "@devicescript/core"
import { Answer } from "../lines"
import { REPLACES, SEQUENCE_MASK } from "./frames"
import { encodeJob, Job, numberJob, setPayload } from "./job"
import { FrontendLink, sendFrame, wakeLink } from "./link"
import { describeOutcome, DONE, LINK_WAS_LOST, MISSING, OPENED, REFUSED } from "./outcomes"
import { Mailbox } from "./replies"

/** A command that has had no reply for this long is sent again. That never repeats its work. */
const RESEND_MS = 30
const RESENDS = 5
/** An answer that was read ahead is too old if it is not asked for within this time. */
const AHEAD_LIFE_MS = 100
/** Keeps the id of an opening away from those of the jobs before it. */
const OPENING_OFFSET = 0x1000

export class Queue implements Mailbox {
    job = new Job()
    next = new Job()
    fiber?: ds.Fiber = undefined
    isOpen = false
    nextExpiresAt = 0
    unanswered = 0
    /** The frame that opens the line. */
    opening = Buffer.alloc(0)

    constructor(
        readonly link: FrontendLink,
        public lastId: number,
    ) {}
}

function submit(queue: Queue, job: Job, form: number, request: Buffer, restUs: number): void {
    if (job.request !== request || job.form !== form || job.restUs !== restUs) {
        encodeJob(job, form, request, restUs)
    }
    const last = queue.lastId
    numberJob(job, (queue.lastId = (last & ~SEQUENCE_MASK) | ((last + 1) & SEQUENCE_MASK)))
    sendFrame(queue.link, job)
}

/** Leaves the job without an outcome if the front end stays silent. */
async function awaitReply(queue: Queue, job: Job): Promise<void> {
    const link = queue.link
    link.waiting++
    if (link.sleeper) wakeLink(link)
    queue.fiber = ds.Fiber.self()
    queue.unanswered = 0
    let transfers = link.transfers
    for (;;) {
        await ds.suspend(RESEND_MS)
        if (job.outcome !== undefined) break
        // A VM that was too busy to clock the link says nothing about the front end.
        if (link.transfers === transfers) continue
        transfers = link.transfers
        if (queue.unanswered++ === RESENDS) break
        sendFrame(link, job)
        if (queue.next.id >= 0) sendFrame(link, queue.next)
    }
    queue.fiber = undefined
    link.waiting--
}

/** No job is sent again once its line has been closed: it may have been carried out. */
function fail(queue: Queue, job: Job): Answer {
    const outcome = job.outcome
    job.id = -1
    if (outcome === undefined || outcome <= LINK_WAS_LOST) {
        queue.isOpen = false
        queue.next.id = -1
    }
    if (outcome === undefined) return MISSING
    const fault = describeOutcome(outcome, job.detail, (job.form >> 8) & 0xff)
    // A protocol's next try would hide it.
    if (outcome > REFUSED && outcome <= LINK_WAS_LOST) console.warn(fault)
    return fault
}

async function open(queue: Queue): Promise<Answer | undefined> {
    const job = queue.job
    job.request = undefined
    queue.next.id = -1
    setPayload(job, queue.opening)
    numberJob(job, queue.lastId ^ OPENING_OFFSET)
    sendFrame(queue.link, job)
    await awaitReply(queue, job)
    if (job.outcome !== OPENED) return fail(queue, job)
    // The front end's count goes on through a restart of the gateway.
    queue.lastId = (queue.lastId & ~SEQUENCE_MASK) | job.detail
    queue.isOpen = true
    return undefined
}

/** Returns the reply's data. */
export async function perform(
    queue: Queue,
    form: number,
    request: Buffer,
    restUs: number,
    ahead?: Buffer,
    aheadForm?: number,
): Promise<Answer> {
    const fault = queue.isOpen ? undefined : await open(queue)
    if (fault) return fault
    let job = queue.next
    if (job.id < 0) {
        submit(queue, (job = queue.job), form, request, restUs)
    } else if (
        job.form === form &&
        job.restUs >= restUs &&
        ds.millis() < queue.nextExpiresAt &&
        (job.request === request || job.request?.toString("hex") === request.toString("hex"))
    ) {
        queue.next = queue.job
        queue.job = job
    } else {
        job.id = -1
        submit(queue, (job = queue.job), form | REPLACES, request, restUs)
    }
    if (ahead) submit(queue, queue.next, aheadForm ?? form, ahead, restUs)

    if (job.outcome === undefined) await awaitReply(queue, job)
    // The link goes first, so that the wire is busy while this answer is decoded.
    else if (ahead) await ds.sleep(0)
    queue.nextExpiresAt = ds.millis() + AHEAD_LIFE_MS
    if (job.outcome !== DONE) return fail(queue, job)
    job.id = -1
    return job.data
}

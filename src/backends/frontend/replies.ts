import * as ds from "@devicescript/core"
import { crc32, ID_AT, LENGTH_AT, PAYLOAD_AT, SEQUENCE_BITS, SYNC } from "./frames"
import { Job } from "./job"
import { PENDING } from "./outcomes"

// A reply's payload is its outcome, a detail of 16 bits, and then its data.
const DETAIL_AT = 1
const DATA_AT = 3

/** Where a line's replies go. */
export interface Mailbox {
    job: Job
    next: Job
    /** Waits for `job`. */
    fiber?: ds.Fiber
    /** Times that `job` was sent again since the front end last spoke of it. */
    unanswered: number
}

/**
 * Gives each sound frame from `at` up to `end` to the job with its id. Returns where a frame
 * starts that the next transfer has to complete, or else `end`.
 */
export function deliverReplies(
    mailboxes: Mailbox[],
    bytes: Buffer,
    at: number,
    end: number,
): number {
    while (at >= 0) {
        const payloadAt = at + PAYLOAD_AT
        if (payloadAt > end) return at
        const length = bytes[at + LENGTH_AT]
        const checkAt = payloadAt + ((length + 3) & ~3)
        if (checkAt + 4 > end) return at

        const id = bytes.getAt(at + ID_AT, "u16")
        const mailbox = mailboxes[id >> SEQUENCE_BITS]
        const job = mailbox && (mailbox.job.id === id ? mailbox.job : mailbox.next)
        if (
            job?.id === id &&
            job.outcome === undefined &&
            length >= DATA_AT &&
            crc32(crc32(-1, bytes, payloadAt, checkAt), bytes, at, payloadAt) ===
                bytes.getAt(checkAt, "i32")
        ) {
            const outcome = bytes[payloadAt]
            if (outcome !== PENDING) {
                const data = Buffer.alloc(length - DATA_AT)
                data.blitAt(0, bytes, payloadAt + DATA_AT, length)
                job.data = data
                job.outcome = outcome
                job.detail = bytes.getAt(payloadAt + DETAIL_AT, "u16")
                if (job === mailbox.job) mailbox.fiber?.resume(true)
            } else if (job === mailbox.job) {
                mailbox.unanswered = 0
            }
        }
        // A damaged frame is skipped whole: looking inside it could take the VM for ever.
        at = bytes.indexOf(SYNC, checkAt + 4, end)
    }
    return end
}

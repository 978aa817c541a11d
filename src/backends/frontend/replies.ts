import { crc32, LENGTH_AT, PAYLOAD_AT, SYNC } from "./frames"
import { Job } from "./job"
import { PENDING } from "./outcomes"

// A reply's payload is its outcome, a detail of 16 bits, and then its data.
const DETAIL_AT = PAYLOAD_AT + 1
const DATA_AT = PAYLOAD_AT + 3
const SHORTEST = 3

/**
 * Gives each sound frame from `at` up to `end` to the job with its id. Returns where a frame
 * starts that the next transfer has to complete, or else `end`.
 */
export function deliverReplies(jobs: Job[], bytes: Buffer, at: number, end: number): number {
    while (at >= 0) {
        // Whatever is read from past the end, the frame is found to be unfinished.
        const length = bytes[at + LENGTH_AT]
        const checkAt = at + ((length + 7) & ~3)
        if (checkAt + 4 > end) return at

        const id = bytes.getAt(checkAt - 2, "u16")
        const job = jobs[((id >> 12) & ~1) | (id & 1)]
        if (
            job &&
            job.id === id &&
            job.outcome === undefined &&
            length >= SHORTEST &&
            crc32(-1, bytes, at, checkAt) === bytes.getAt(checkAt, "i32")
        ) {
            const outcome = bytes[at + PAYLOAD_AT]
            if (outcome === PENDING) {
                job.resends = 0
            } else {
                const data = (job.data = Buffer.alloc(length - SHORTEST))
                data.blitAt(0, bytes, at + DATA_AT, length)
                job.outcome = outcome
                job.detail = bytes.getAt(at + DETAIL_AT, "u16")
                const fiber = job.fiber
                if (fiber) fiber.resume(true)
            }
        }
        // A damaged frame is skipped whole: looking inside it could take the VM for ever.
        at = bytes.indexOf(SYNC, checkAt + 4, end)
    }
    return end
}

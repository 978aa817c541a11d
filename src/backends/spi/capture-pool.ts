import { Lock } from "../../lock"
import { MAX_TRANSFER_BYTES } from "./hardware"

/** A heap in pieces still has a hole for a capture this long. */
const SHORT_BYTES = 280
/** Up to this long, a capture that the ordinary buffer does not suit is allocated too. */
const LONGEST_NEW = 640
/** Heap for kept buffers besides the longest. An M5000 at 2400 baud needs two, and most of it. */
const SPARE_BYTES = 3712

const BUFFER_OVERHEAD = 24

export interface Capture {
    samples: Buffer
    /** Of a kept buffer. The borrower releases it when the samples are decoded. */
    lock?: Lock
}

/**
 * Long buffers, kept for good and shared by the lines. A transfer is as long as its buffer,
 * the heap is never compacted, and an allocation that finds no hole ends the program: allocating
 * 1.4 KB for every M5000 answer does so within minutes, with 20 KB free.
 */
export class CapturePool {
    // The first is taken while the heap is still in one piece, and holds any exchange.
    private readonly kept: Capture[] = [
        { samples: Buffer.alloc(MAX_TRANSFER_BYTES), lock: new Lock() },
    ]
    /** Holds the place of the others, whose lengths show only once devices have answered. */
    private spare?: Buffer

    constructor(spareBytes?: number, ordinaryBytes?: number) {
        if (ordinaryBytes)
            this.kept.push({ samples: Buffer.alloc(ordinaryBytes), lock: new Lock() })
        this.spare = Buffer.alloc(spareBytes ?? SPARE_BYTES)
    }

    /** At least `length` bytes and, while the spare room lasts, no more than `most`. */
    async borrow(length: number, most: number): Promise<Capture> {
        if (length <= SHORT_BYTES) return { samples: Buffer.alloc(length) }
        let best = this.kept[0]
        for (const capture of this.kept) {
            const size = capture.samples.length
            if (size >= length && size < best.samples.length) best = capture
        }
        if (length <= LONGEST_NEW) {
            if (best.samples.length > 2 * length) return { samples: Buffer.alloc(length) }
            most = Infinity
        }
        // A little extra, so that a slightly later answer does not need another.
        const size = length + (length >> 4)
        const left = (this.spare?.length ?? 0) - size - BUFFER_OVERHEAD
        if (best.samples.length > most && left >= 0) {
            // Nothing else is allocated until both parts of the freed place are taken again.
            this.spare = undefined
            const samples = Buffer.alloc(size)
            this.spare = Buffer.alloc(left)
            best = { samples, lock: new Lock() }
            this.kept.push(best)
        }
        if (best.lock) await best.lock.acquire(false)
        return best
    }
}

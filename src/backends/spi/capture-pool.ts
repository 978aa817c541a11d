import { Lock } from "../../lock"
import { MAX_TRANSFER_BYTES } from "./hardware"

/** A heap in pieces still has a hole for a capture this long. */
const SHORT_BYTES = 280
/** Up to this long, a capture that no kept buffer suits is allocated too. */
const LONGEST_NEW = 640
/** Heap for kept buffers besides the longest. An M5000 at 2400 baud needs two, and most of it. */
const SPARE_BYTES = 3712

const BUFFER_OVERHEAD = 24

/**
 * Long buffers, kept for good and shared by the lines. A transfer is as long as its buffer,
 * the heap is never compacted, and an allocation that finds no hole ends the program: allocating
 * 1.4 KB for every M5000 answer does so within minutes, with 20 KB free.
 */
export class CapturePool {
    /** Held from before a kept buffer's transfer until its samples are decoded. */
    readonly lock = new Lock()
    /** Taken while the heap is still in one piece. The first is the longest. */
    readonly kept: Buffer[] = []
    /** Holds the place of others, whose lengths show only once devices have answered. */
    private spare?: Buffer

    constructor(lengths = [MAX_TRANSFER_BYTES], spareBytes = SPARE_BYTES) {
        for (const length of lengths) this.kept.push(Buffer.alloc(length))
        this.spare = Buffer.alloc(spareBytes)
    }

    /**
     * A kept buffer of at least `length` bytes and, while the spare room lasts, no more than
     * `most`. Undefined if the caller had better allocate one.
     */
    fit(length: number, most: number): Buffer | undefined {
        if (length <= SHORT_BYTES) return undefined
        let best = this.kept[0]
        for (const kept of this.kept) {
            if (kept.length >= length && kept.length < best.length) best = kept
        }
        if (length <= LONGEST_NEW)
            return best.length > 2 * Math.max(length, most) ? undefined : best
        // A little extra, so that a slightly later answer does not need another.
        const fitted = best.length > most && this.takeSpare(length + (length >> 4))
        if (!fitted) return best
        this.kept.push(fitted)
        return fitted
    }

    /** A buffer to keep, out of the spare room while that lasts. */
    takeSpare(size: number): Buffer | undefined {
        const left = (this.spare as Buffer).length - size - BUFFER_OVERHEAD
        if (left < 0) return undefined
        // Nothing else is allocated until both parts of the freed place are taken again.
        this.spare = undefined
        const taken = Buffer.alloc(size)
        this.spare = Buffer.alloc(left)
        return taken
    }
}

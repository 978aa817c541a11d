import * as ds from "@devicescript/core"
import { sleepUntil } from "../../time"
import { pauseAt } from "../pause"
import { urgentLine } from "../turns"
import { MAX_TRANSFER_BYTES } from "./hardware"
import { SharedSpi, SpiUser } from "./shared-spi"
import { LEAD_IN_BYTES } from "./waveform"

const NOTHING = hex``
/** An answer that has waited longer for its reader is not a reading of now. */
const FRESH_MS = 100
/** The first waits its turn, the second lets one other transfer pass, and the third follows at once. */
const READS_A_ROUND = 3

/** What a line knows of its `Prefetch`, so that a program without one need not hold the class. */
export interface Prefetching {
    /** Undefined while there is no answer that may be used. */
    request: Buffer | undefined
    readonly waveform: Buffer
    readonly capture: Buffer
    /** Idle bytes before the waveform. */
    readonly lead: number
    /** The capture of the transfer in flight, if one is. */
    readonly running?: Buffer
    /** May do nothing if another line needs the SPI. `kept` serves in place of a new capture. */
    start(request: Buffer, waveform: Buffer, length: number, kept?: Buffer): Promise<void>
    /**
     * Waits for the outstanding read, and gives itself if that answers `request`. If not, it also waits
     * until the line is quiet. With the same read as `next`, that starts the moment this one ends.
     */
    answering(request: Buffer, next?: Buffer): Promise<Prefetching | undefined>
}

/**
 * Makes a line's next read in a fiber of its own, while the VM works on the answer before. That takes
 * code and a second capture, so a line has one only where it pays. Without it, the line ignores `next`.
 */
export class Prefetch implements Prefetching {
    running?: Buffer = undefined
    /** For a read that is to be made again the moment it ends: its next capture, laid out already. */
    private again?: Buffer = undefined
    // The line's fiber, while it waits for the transfer to start, and to end.
    private starter?: ds.Fiber = undefined
    private waiter?: ds.Fiber = undefined
    private hasFiber = false
    private holdsSpi = false
    /** From its start until the line has asked for it, or for something else. */
    private isOutstanding = false
    private endedAt = 0
    request: Buffer | undefined = undefined
    waveform = NOTHING
    capture = NOTHING
    lead = 0
    /** How long the line has to rest after it, if nobody looks at what it captured. */
    restMs = 0
    /**
     * Set for a line whose reads are short. It waits for a busy SPI, and gets READS_A_ROUND for
     * each turn of another line. With one, it would get a third of the time that the others do.
     */
    protected queues = false
    /** For such a line: from then on, the lead is not needed. */
    protected restedAt = 0

    constructor(
        private readonly spi: SharedSpi,
        private readonly user: SpiUser,
    ) {}

    async start(request: Buffer, waveform: Buffer, length: number, kept?: Buffer): Promise<void> {
        const lock = this.spi.lock
        const mayQueue = this.queues && !urgentLine?.urgent
        if (this.hasFiber) {
            if (lock.isWanted() && !mayQueue) return
        } else if (!(this.holdsSpi = lock.tryStart(this.run))) {
            if (!mayQueue) return
            this.run.start()
        }
        this.hasFiber = this.isOutstanding = true
        this.request = request
        this.waveform = waveform
        this.running = kept ?? Buffer.alloc(this.lead + length)
        this.starter = ds.Fiber.self()
        await ds.suspend()
    }

    async answering(request: Buffer, next?: Buffer): Promise<Prefetch | undefined> {
        if (!this.isOutstanding) return undefined
        const running = this.running
        if (running) {
            // Not on a line that queues, whose last read may have gone without the lead.
            const isRepeated = request === next && request === this.request && !this.queues
            if (isRepeated && ds.millis() < pauseAt) {
                // The last answer has been decoded, unless the scope still has it.
                const isFree = this.capture.length === running.length && !this.spi.tap
                const again = (this.again = isFree ? this.capture : Buffer.alloc(running.length))
                again.fillAt(0, MAX_TRANSFER_BYTES, this.user.idleDrive)
                again.blitAt(
                    this.lead + LEAD_IN_BYTES,
                    this.waveform,
                    LEAD_IN_BYTES,
                    MAX_TRANSFER_BYTES,
                )
            }
            this.waiter = ds.Fiber.self()
            await ds.suspend()
        }
        // Only a read that answers is repeated.
        this.isOutstanding = !!this.running
        if (this.running || (request === this.request && ds.millis() <= this.endedAt + FRESH_MS)) {
            const tap = this.spi.tap
            if (tap) await tap(this.capture, this.user, this.waveform, this.lead)
            return this
        }
        await sleepUntil(this.endedAt + this.restMs)
        return undefined
    }

    private async run(): Promise<void> {
        const { lock, hardware } = this.spi
        const { waiting } = lock
        const { transfer } = hardware
        let reads = 0
        for (let capture = this.running; capture; capture = this.running) {
            reads = reads < READS_A_ROUND ? reads + 1 : 1
            if (this.holdsSpi && waiting.length && reads !== READS_A_ROUND) {
                this.holdsSpi = false
                await lock.release()
            }
            this.starter?.resume(true)
            this.starter = undefined
            if (!this.holdsSpi) await lock.acquire(reads > 1)
            this.holdsSpi = true
            if (this.lead && this.queues && ds.millis() >= this.restedAt) {
                this.running = capture = Buffer.alloc(capture.length - this.lead)
                this.lead = 0
            }
            try {
                await this.spi.transfer(this.user, this.waveform, capture, this.lead)
                // The wire is idle from here to the next transfer, so every opcode counts.
                for (let again; (again = this.again) && !waiting.length;) {
                    this.again = undefined
                    this.capture = capture
                    this.running = capture = again
                    ;(this.waiter as ds.Fiber).resume(true)
                    this.waiter = undefined
                    await transfer(again, again)
                }
            } catch {
                // The exchange is then made afresh, in a fiber that can report the error.
                this.request = undefined
            }
            this.capture = capture
            this.waiter?.resume(true)
            this.running = this.again = this.waiter = undefined
            this.endedAt = ds.millis()
            // The line goes first. If it starts another read, this fiber and the lock serve again.
            await ds.sleep(0)
        }
        this.hasFiber = false
        await lock.release()
    }
}

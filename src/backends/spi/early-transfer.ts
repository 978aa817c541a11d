import * as ds from "@devicescript/core"
import { sleepUntil } from "../../time"
import { SharedSpi, SpiUser } from "./shared-spi"

const NOTHING = hex``
/** An answer that has waited longer for its reader is not a reading of now. */
const FRESH_MS = 100

/** What a plain line knows of an `EarlyTransfer`, so that its program need not hold the class. */
export interface EarlyRead {
    /** Undefined once the answer must not be used. */
    request: Buffer | undefined
    readonly waveform: Buffer
    readonly capture: Buffer
    /** Idle bytes before the waveform. */
    readonly lead: number
    /** Waits for the end. If it is no answer to `request`, also waits until the line is quiet. */
    answering(request: Buffer): Promise<EarlyRead | undefined>
}

/** A line's reads that run in a fiber of their own, while the VM works on the answer before. */
export class EarlyTransfer implements EarlyRead {
    /** The capture of the transfer in flight, if one is. */
    running?: Buffer = undefined
    /** Set for a read that is to be made again the moment it ends. */
    private repeats = false
    // The line's fiber, while it waits for the transfer to start, and to end.
    private starter?: ds.Fiber = undefined
    private waiter?: ds.Fiber = undefined
    private holdsSpi = false
    private endedAt = 0
    request: Buffer | undefined = undefined
    waveform = NOTHING
    capture = NOTHING
    lead = 0
    /** How long the line has to rest after it, if nobody looks at what it captured. */
    restMs = 0

    /** `mayRepeat` is for a line that need not see one answer before it asks for the next. */
    constructor(
        private readonly spi: SharedSpi,
        private readonly user: SpiUser & { ahead?: Buffer },
        private readonly mayRepeat: boolean,
    ) {}

    /** Does nothing, and returns nothing, if another line needs the SPI. */
    async start(request: Buffer, waveform: Buffer, length: number): Promise<EarlyRead | undefined> {
        const { holdsSpi, spi } = this
        if (holdsSpi ? spi.lock.isWanted() : !spi.lock.tryStart(this.run)) return undefined
        this.holdsSpi = true
        this.request = request
        this.waveform = waveform
        this.running = Buffer.alloc(this.lead + length)
        this.starter = ds.Fiber.self()
        await ds.suspend()
        return this
    }

    async answering(request: Buffer): Promise<EarlyRead | undefined> {
        if (this.running) {
            this.repeats = this.mayRepeat && request === this.request && request === this.user.ahead
            this.waiter = ds.Fiber.self()
            await ds.suspend()
        }
        // Only a read that answers is repeated.
        if (this.running || (request === this.request && ds.millis() <= this.endedAt + FRESH_MS)) {
            const tap = this.spi.tap
            if (tap) await tap(this.capture, this.user, this.waveform, this.lead)
            return this
        }
        await sleepUntil(this.endedAt + this.restMs)
        return undefined
    }

    private async run(): Promise<void> {
        const { spi, user } = this
        for (let capture = this.running; capture; capture = this.running) {
            this.starter?.resume(true)
            this.starter = undefined
            try {
                await spi.transfer(user, this.waveform, capture, this.lead)
            } catch {
                // The exchange is then made afresh, in a fiber that can report the error.
                this.request = undefined
            }
            const goesOn = this.repeats && this.request && !spi.lock.isWanted()
            this.running = goesOn ? Buffer.alloc(capture.length) : undefined
            this.capture = capture
            this.waiter?.resume(true)
            this.waiter = undefined
            this.repeats = false
            if (goesOn) continue
            this.endedAt = ds.millis()
            // The line goes first. If it starts another read, this fiber and the lock serve again.
            await ds.sleep(0)
        }
        this.holdsSpi = false
        await spi.lock.release()
    }
}

import * as ds from "@devicescript/core"
import { sleepUntil } from "../../time"
import { SharedSpi, SpiUser } from "./shared-spi"

const NOTHING = hex``
const RUNNING = -1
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
    private endedAt = 0
    /** The line's fiber, while it waits for the transfer to start or to end. */
    private waiter?: ds.Fiber = undefined
    private holdsSpi = false
    request: Buffer | undefined = undefined
    waveform = NOTHING
    capture = NOTHING
    lead = 0
    /** How long the line has to rest after it, if nobody looks at what it captured. */
    restMs = 0

    constructor(
        private readonly spi: SharedSpi,
        private readonly user: SpiUser,
    ) {}

    /** Does nothing, and returns nothing, if another line needs the SPI. */
    async start(request: Buffer, waveform: Buffer, length: number): Promise<EarlyRead | undefined> {
        const { holdsSpi, spi } = this
        if (holdsSpi ? spi.lock.isWanted() : !spi.lock.tryStart(this.run)) return undefined
        this.holdsSpi = true
        this.request = request
        this.waveform = waveform
        this.capture = Buffer.alloc(this.lead + length)
        this.endedAt = RUNNING
        this.waiter = ds.Fiber.self()
        await ds.suspend()
        return this
    }

    async answering(request: Buffer): Promise<EarlyRead | undefined> {
        if (this.endedAt === RUNNING) {
            this.waiter = ds.Fiber.self()
            await ds.suspend()
        }
        if (request === this.request && ds.millis() <= this.endedAt + FRESH_MS) return this
        await sleepUntil(this.endedAt + this.restMs)
        return undefined
    }

    private async run(): Promise<void> {
        while (this.endedAt === RUNNING) {
            this.wakeLine()
            try {
                await this.spi.transfer(this.user, this.waveform, this.capture, this.lead)
            } catch {
                // The exchange is then made afresh, in a fiber that can report the error.
                this.request = undefined
            }
            this.endedAt = ds.millis()
            this.wakeLine()
            // The line goes first. If it starts another read, this fiber and the lock serve again.
            await ds.sleep(0)
        }
        this.holdsSpi = false
        await this.spi.lock.release()
    }

    private wakeLine(): void {
        const waiter = this.waiter
        this.waiter = undefined
        if (waiter) waiter.resume(true)
    }
}

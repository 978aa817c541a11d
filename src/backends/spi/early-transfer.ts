import * as ds from "@devicescript/core"
import { sleepUntil } from "../../time"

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

/** A read that runs in a fiber of its own, while the VM works on the answer before it. */
export class EarlyTransfer implements EarlyRead {
    private endedAt = RUNNING
    private waiter?: ds.Fiber

    constructor(
        public request: Buffer | undefined,
        readonly waveform: Buffer,
        readonly capture: Buffer,
        readonly lead: number,
        /** How long the line has to rest after it, if nobody looks at what it captured. */
        private readonly restMs: number,
    ) {}

    end(): void {
        this.endedAt = ds.millis()
        this.waiter?.resume(true)
    }

    async answering(request: Buffer): Promise<EarlyTransfer | undefined> {
        while (this.endedAt === RUNNING) {
            this.waiter = ds.Fiber.self()
            await ds.suspend()
        }
        if (request === this.request && ds.millis() <= this.endedAt + FRESH_MS) return this
        await sleepUntil(this.endedAt + this.restMs)
        return undefined
    }
}

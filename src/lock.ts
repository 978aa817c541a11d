import * as ds from "@devicescript/core"

/** One fiber at a time, in order of arrival, except that an urgent one goes first. */
export class Lock {
    private owner?: ds.Fiber
    private idler?: ds.Fiber
    readonly waiting: ds.Fiber[] = []
    /** Whether an urgent fiber waits. */
    isUrgent?: boolean

    async acquire(urgent: boolean): Promise<void> {
        const fiber = ds.Fiber.self()
        if (!this.owner) this.owner = fiber
        else if (urgent) this.waiting.unshift(fiber)
        else this.waiting.push(fiber)
        while (this.owner !== fiber) {
            if (urgent) this.isUrgent = true
            await ds.suspend()
            if (urgent) this.isUrgent = false
        }
    }

    /** If the lock is free, starts `work` in a fiber that holds it, and has to release it. */
    tryStart(work: () => Promise<void>): boolean {
        if (this.owner) return false
        this.owner = work.start()
        return true
    }

    isWanted(): boolean {
        return this.waiting.length > 0
    }

    /** Takes the lock only when nobody else wants it and the VM has nothing else to do. */
    async acquireWhenIdle(): Promise<void> {
        this.idler = ds.Fiber.self()
        for (;;) {
            // A resumed fiber runs first. This puts it behind those whose sleep is over.
            await ds.sleep(0)
            if (!this.owner) break
            await ds.suspend()
        }
        this.owner = this.idler
    }

    async release(): Promise<void> {
        this.owner = this.waiting.length ? this.waiting.shift() : undefined
        if (!this.owner) {
            if (this.idler?.suspended) this.idler.resume(true)
            return
        }
        this.owner.resume(true)
        // The next owner goes first, so that its I/O runs while this fiber computes.
        await ds.sleep(0)
    }
}

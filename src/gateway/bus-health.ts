import * as ds from "@devicescript/core"
import { Reading } from "../devices/device"
import { Fault, UNCONFIRMED } from "../faults"
import { Tally } from "../protocols/tally"

/** In place of a device's index: for what concerns no single device. */
export const WHOLE_BUS = -1

// A row of 32-bit numbers for the bus, then one for each device.
export const EXCHANGES = 0
export const TIMEOUTS = 4
export const CHECK_FAILURES = 8
export const CYCLE_MS = 12
/** Below IN_STEP, this counts readings whose distance is not the device's cycle. */
const READ_AT = 16
const IN_STEP = 2
/** One byte: a place in `faults`. */
const LAST_FAULT = 20
const ROW_BYTES = 21

/** A bus's counters, and each device's share of them. */
export class BusHealth {
    /** While set, the figures stand still and the bus waits. */
    isFrozen = false
    /** Each text once, as noise gives every device the same. The first place stands for none. */
    private readonly faults: (Fault | undefined)[] = [undefined]
    private readonly rows: Buffer

    constructor(
        private readonly tally: Tally,
        devices: number,
    ) {
        this.rows = Buffer.alloc((devices + 1) * ROW_BYTES)
    }

    figure(index: number, column: number): number {
        return this.rows.getAt((index + 1) * ROW_BYTES + column, "u32")
    }

    lastFault(index: number): Fault | undefined {
        return this.faults[this.rows[(index + 1) * ROW_BYTES + LAST_FAULT]]
    }

    async polled(index: number, result: Reading | Fault): Promise<void> {
        if (typeof result === "string") return await this.note(index, result)
        await this.note(index, undefined)
        const rows = this.rows
        const row = (index + 1) * ROW_BYTES
        const now = ds.millis()
        const before = rows.getAt(row + READ_AT, "u32")
        if (before >= IN_STEP) rows.setAt(row + CYCLE_MS, "u32", now - before)
        rows.setAt(row + READ_AT, "u32", before ? now : 1)
    }

    /** After `polled`, for polls that were reported in a batch, and so not at their own times. */
    setCycle(index: number, ms: number): void {
        this.rows.setAt((index + 1) * ROW_BYTES + CYCLE_MS, "u32", ms)
    }

    /** Every device is about to be polled out of turn. Its next poll may then come early too. */
    skipNextCycle(): void {
        for (let at = READ_AT; at < this.rows.length; at += ROW_BYTES) this.rows.setAt(at, "u32", 0)
    }

    /** Books all exchanges since the last note to one device. */
    async note(index: number, fault: Fault | undefined): Promise<void> {
        while (this.isFrozen) await ds.sleep(1)
        const { exchanges, timeouts, checkFailures } = this.tally
        const row = (index + 1) * ROW_BYTES
        // Most polls are one exchange that went well, and then there is nothing more to book.
        if (book(this.rows, row, EXCHANGES, exchanges) === 1 && !fault) return
        book(this.rows, row, TIMEOUTS, timeouts)
        book(this.rows, row, CHECK_FAILURES, checkFailures)
        if (!fault || fault === UNCONFIRMED) return
        const { faults, rows } = this
        let number = faults.indexOf(fault)
        if (number < 0) {
            // The first place that no row points to any more. A bus has fewer rows than a byte counts.
            const isShown = Buffer.alloc(faults.length + 1)
            for (let at = LAST_FAULT; at < rows.length; at += ROW_BYTES) isShown[rows[at]] = 1
            number = isShown.indexOf(0, 1)
            faults[number] = fault
        }
        rows[LAST_FAULT] = rows[row + LAST_FAULT] = number
    }
}

function book(rows: Buffer, row: number, column: number, total: number): number {
    const added = (total - rows.getAt(column, "u32")) & 0x7fffffff
    rows.setAt(row + column, "u32", rows.getAt(row + column, "u32") + added)
    rows.setAt(column, "u32", total)
    return added
}

import * as ds from "@devicescript/core"
import { ExchangeList, LEFT_OUT, MOST_POLLS, UNKNOWN_CYCLE } from "../../backends/exchange-list"
import { EXCHANGE_BYTES } from "../../devices/listed-device"
import { StepBus } from "../../protocols/bus"
import { rebootBeforeClockEnds } from "../../reboot"
import { DUE_AT, INTERVAL_MS, ROW_BYTES } from "../roster"
import { Schedule } from "../schedule"
import { ListRunner } from "./list-runner"

/** A device with a shorter interval is in the list. */
const FAST_MS = 100
/** If another device is due sooner, starting the list does not pay. */
const SHORTEST_RUN_MS = 100

// Polls that may wait for the VM. A reading that is published is never more than three behind.
const WINDOW = 2
/** Where only the last poll of a batch is decoded. */
const THINNED_WINDOW = 3
/** For a batch of which nothing is published. */
const UNSEEN_WINDOW = 16
const SHORT_CYCLE_MS = 10

const LONGEST_HOLD_MS = 100
const LONGEST_WIDE_HOLD_MS = 45
/** Wide batches end this long before a reading is to be published. */
const BEFORE_PUBLISHING_MS = 15
/** How long a fetch takes to reach the line. */
const LINK_MS = 4

/**
 * For a Modbus or M5S bus whose devices have been added: the line polls the fast ones again and
 * again, each at its interval.
 */
export function listFastPolls(schedule: Schedule, list: ExchangeList): void {
    schedule.handOver = new FastPolls(schedule, list, [])
}

class FastPolls extends ListRunner {
    /** Polls in a row of one device that were checked, and are not booked yet. */
    private unseen = 0
    private unseenIndex = 0
    /** The devices in the list that is running. */
    private listed: number[] = []
    /** When the first of the others is due. */
    private endAt = 0

    protected periodOf(index: number): number | undefined {
        const intervalMs = this.schedule.roster.rows.getAt(index * ROW_BYTES + INTERVAL_MS, "u32")
        return intervalMs < FAST_MS ? intervalMs : undefined
    }

    /** Not while the device wants something unusual, as after commissioning has written to it. */
    protected isReady(index: number): boolean {
        if (this.periodOf(index) === undefined) return false
        const device = this.schedule.roster.devices[index]
        const usual = device.usualExchanges?.()
        const wanted = device.exchangeList?.(0)?.getAt(0, "i32")
        for (let at = 0; usual && at < usual.length; at += EXCHANGE_BYTES)
            if (usual.getAt(at, "i32") === wanted) return true
        return false
    }

    protected async begin(): Promise<boolean> {
        const { roster } = this.schedule
        const { devices, rows } = roster
        const { exchanges, rareSteps } = this.polls
        const now = ds.millis()
        const delays = Buffer.alloc(exchanges.length)
        delays.fillAt(0, MOST_POLLS, LEFT_OUT)
        let isAfresh = false
        this.listed = []
        this.endAt = Infinity
        for (let index = 0; index < devices.length; index++) {
            const dueAt = rows.getAt(index * ROW_BYTES + DUE_AT, "u32")
            const device = devices[index]
            const usual = exchanges[index]
            const isSteady = usual && (roster.bus as StepBus).isSteady(device.address)
            if (!isSteady || !roster.isSettled(index) || !this.isReady(index)) {
                if (dueAt < now + SHORTEST_RUN_MS) return false
                this.endAt = Math.min(this.endAt, dueAt)
                continue
            }
            this.listed.push(index)
            delays[index] = Math.min(Math.max(0, Math.ceil(dueAt - now)), FAST_MS)
            // The device may want a rare exchange sooner than the line would make it.
            let routineBytes = usual.length
            for (let rare = rareSteps[index]; rare; rare >>= 1) routineBytes -= EXCHANGE_BYTES
            if ((device.exchangeList?.(0) as Buffer).length > routineBytes) isAfresh = true
        }
        this.planBatch()
        await this.run(delays, 0, isAfresh)
        await this.book()
        for (const index of this.listed) devices[index].isOutdated = false
        return true
    }

    protected async read(index: number): Promise<boolean> {
        const { list, replay } = this
        const roster = this.schedule.roster
        const device = roster.devices[index]
        const unseenUntil = device.unseenUntil
        let isUnseen = false
        if (unseenUntil !== undefined) {
            const isOutdated =
                list.window === UNSEEN_WINDOW || (list.pollsLeft > 0 && this.listed.length === 1)
            device.isOutdated = isOutdated
            // A failure needs its retries, and a rare exchange has to reach the device.
            isUnseen =
                (isOutdated || ds.millis() < unseenUntil) &&
                !list.isLast &&
                list.leftOut === this.polls.rareSteps[index]
        }
        if (this.unseen && (!isUnseen || index !== this.unseenIndex)) await this.book()
        if (isUnseen) {
            if (!(await replay.passOver(true))) return false
            this.unseenIndex = index
            this.unseen++
            if (list.pollsLeft > 0 && this.listed.length === 1) {
                const isLastSeen = list.window !== UNSEEN_WINDOW
                const more = replay.passOverMore(isLastSeen ? list.pollsLeft - 1 : list.pollsLeft)
                if (more < 0) return false
                this.unseen += more
            }
        } else {
            // Or the time of its next poll would run ahead, with a line whose clock is the faster one.
            roster.pollSoon(index)
            const result = await replay.poll()
            await roster.polled(index, result)
            if (typeof result === "string" || !replay.isInStep()) return false
            this.noteCycle(index)
        }
        if (list.pollsLeft > 0) return true
        if (this.unseen) await this.book()
        this.planBatch()
        rebootBeforeClockEnds()
        if (ds.millis() >= this.endAt) list.halt()
        return true
    }

    private async book(): Promise<void> {
        const { unseen, unseenIndex } = this
        if (!unseen) return
        this.unseen = 0
        await this.schedule.roster.passed(unseenIndex, unseen)
        this.noteCycle(unseenIndex)
    }

    private noteCycle(index: number): void {
        const cycleMs = this.list.cycleMs
        if (cycleMs !== UNKNOWN_CYCLE) this.schedule.roster.health?.setCycle(index, cycleMs)
    }

    /** Polls gather only for as long as nobody waits for any of them. */
    private planBatch(): void {
        const { list, listed } = this
        const devices = this.schedule.roster.devices
        let seenAt = Infinity
        for (const index of listed) {
            const unseenUntil = devices[index].unseenUntil ?? -1
            if (unseenUntil < seenAt) seenAt = unseenUntil
        }
        const unseenMs = seenAt - ds.millis()
        // Fast polls would fill the small window long before then.
        const isWide = list.cycleMs <= SHORT_CYCLE_MS && unseenMs > BEFORE_PUBLISHING_MS
        const holdMs = isWide
            ? Math.min(unseenMs - BEFORE_PUBLISHING_MS, LONGEST_WIDE_HOLD_MS)
            : Math.min(unseenMs - LINK_MS, LONGEST_HOLD_MS)
        list.holdMs = holdMs > 0 ? holdMs | 0 : 0
        list.window = isWide ? UNSEEN_WINDOW : seenAt < 0 ? WINDOW : THINNED_WINDOW
    }
}

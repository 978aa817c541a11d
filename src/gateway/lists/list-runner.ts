import * as ds from "@devicescript/core"
import { ENDED, ExchangeList } from "../../backends/exchange-list"
import { takeTurn } from "../../backends/turns"
import { StepBus } from "../../protocols/bus"
import { isWatched } from "../../protocols/tally"
import { HandOver, Schedule } from "../schedule"
import { ListedPolls } from "./listed-polls"
import { Replay } from "./replay"

/** A poll that has waited longer for the VM is not a reading of now. */
const FRESH_MS = 250

/**
 * Hands a bus's polls to its line while all is well. Anything else ends the list and is the
 * schedule's again: a command, a failure, or the scope.
 */
export abstract class ListRunner implements HandOver {
    protected isInterrupted = false
    /** Whether a command may be sent before the list's last answers are known. */
    protected isOvertaken = false
    protected readonly polls: ListedPolls
    protected readonly replay: Replay
    /** How many of the roster's devices have been offered to the list. */
    private offered = 0
    /** After a list that failed or gave nothing. Without it, a dead device might never be polled. */
    private needsOwnPoll = false
    private hasNoPolls = false
    /** A command has gone ahead of the checking and counting of what the list had left. */
    private hasLeftovers = false

    constructor(
        protected readonly schedule: Schedule,
        protected readonly list: ExchangeList,
        earlier?: Buffer[],
    ) {
        this.polls = new ListedPolls(list, schedule.roster.devices.length)
        this.replay = new Replay(list, this.polls, schedule.roster, earlier)
    }

    /** The period of a device's poll in the list, or undefined if it stays out. */
    protected abstract periodOf(index: number): number | undefined
    /** Whether the device that is next is one to start the list for. */
    protected abstract isReady(index: number): boolean
    /** As `take`, once the line holds the list. */
    protected abstract begin(index: number, dueAt: number): Promise<boolean>
    /** Reads one poll. Returns whether the list may go on. */
    protected abstract read(index: number): Promise<boolean>

    /** As `take`, for work that the last list has put off. */
    protected catchUp?(dueAt: number): Promise<boolean>

    isUsable(): boolean {
        return !this.list.isRefused && !this.hasNoPolls
    }

    interrupt(): void {
        this.isInterrupted = true
        this.list.halt()
    }

    async take(index: number, dueAt: number): Promise<boolean> {
        const { roster, commands } = this.schedule
        const bus = roster.bus as StepBus
        if (this.hasLeftovers) {
            await this.dropLeftovers()
            await takeTurn(bus.line)
            return true
        }
        this.isInterrupted = false
        if (await this.catchUp?.(dueAt)) return true
        const needsOwnPoll = this.needsOwnPoll
        this.needsOwnPoll = false
        if (needsOwnPoll || commands.length || !this.isUsable() || isWatched(bus.tally))
            return false
        if (index < 0 || !roster.isSettled(index)) return false
        if (!bus.isSteady(roster.devices[index].address) || !this.isReady(index)) return false
        if (!this.list.steps) this.offered = 0
        if (this.offered === this.polls.exchanges.length)
            return !!this.polls.exchanges[index] && (await this.begin(index, dueAt))
        await this.load()
        return true
    }

    /** A command may cut this short. It then goes on where it was. */
    private async load(): Promise<void> {
        const { devices, busName } = this.schedule.roster
        for (; this.offered < this.polls.exchanges.length; this.offered++) {
            if (this.isInterrupted) return
            const index = this.offered
            const periodMs = this.periodOf(index)
            this.polls.exchanges[index] = undefined
            if (periodMs === undefined || (await this.polls.add(index, devices[index], periodMs)))
                continue
            if (this.list.isRefused)
                console.warn(
                    `bus ${busName}: the front end runs no list, so polling is slower: flash it again`,
                )
            this.needsOwnPoll = true
            return
        }
        this.hasNoPolls = !this.list.steps
    }

    /** Runs the list to its end. The arguments are those of `ExchangeList.start`. */
    protected async run(delays: Buffer, delayMs: number, isAfresh: boolean): Promise<void> {
        const { list, replay } = this
        const { line, tally } = this.schedule.roster.bus
        if (this.isInterrupted) return
        this.needsOwnPoll = true
        if (!(await list.start(delays, delayMs, isAfresh || replay.hasDropped))) return
        replay.hasDropped = false
        line.replay = replay
        if (this.isInterrupted) list.halt()
        let hasMore = false
        try {
            for (let index = await replay.next(); index !== ENDED; index = await replay.next()) {
                // The first poll of a batch has had its turn with the fetch.
                if (hasMore) await takeTurn(line)
                if (this.isInterrupted || isWatched(tally)) break
                if (ds.millis() > list.madeAt + FRESH_MS) break
                this.needsOwnPoll = !(await this.read(index))
                if (this.needsOwnPoll) break
                hasMore = list.pollsLeft > 0
            }
        } finally {
            line.replay = undefined
            this.hasLeftovers = this.isInterrupted && this.isOvertaken && !list.isInDoubt
            if (!this.hasLeftovers) await this.dropLeftovers()
        }
    }

    private async dropLeftovers(): Promise<void> {
        this.hasLeftovers = false
        if (!(await this.replay.drop())) this.needsOwnPoll = true
    }
}

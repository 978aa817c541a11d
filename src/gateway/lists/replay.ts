import * as ds from "@devicescript/core"
import { ENDED, ExchangeList, MOST_RARE_STEPS } from "../../backends/exchange-list"
import { Answer, Replaying } from "../../backends/lines"
import { Reading } from "../../devices/device"
import { EXCHANGE_BYTES } from "../../devices/listed-device"
import { Fault, UNCONFIRMED } from "../../faults"
import { describeError } from "../../fibers"
import { StepBus } from "../../protocols/bus"
import { Roster } from "../roster"
import { ListedPolls } from "./listed-polls"

/**
 * Reads what a list reports. A poll goes through its device and protocol as if they had made it,
 * so checks, retries and recovery are the same with a list as without.
 */
export class Replay implements Replaying {
    /** The device whose poll is being read, and how many of that poll's exchanges have been. */
    private index = ENDED
    private row = 0
    made?: Buffer = undefined
    asked?: number = undefined
    /** Set once an answer has gone to no poll, though the list counts its step as made. */
    hasDropped = false
    /** For a protocol that lets a late answer pass by waiting: how long that takes. */
    lateMs = 0

    /** `earlier` is for a list that repeats: it holds each step's last answer. */
    constructor(
        private readonly list: ExchangeList,
        private readonly polls: ListedPolls,
        private readonly roster: Roster,
        private readonly earlier?: Buffer[],
    ) {}

    /** Waits for the next poll, and gives its device. */
    async next(): Promise<number> {
        this.row = 0
        return (this.index = await this.list.nextPoll())
    }

    /** Has the device take its poll. */
    async poll(): Promise<Reading | Fault> {
        this.made = this.polls.made(this.index, this.list.leftOut)
        try {
            return await this.roster.devices[this.index].poll()
        } catch (error) {
            return describeError(error)
        }
    }

    /** After a good poll: whether the device has taken all of it, so that the list can go on. */
    isInStep(): boolean {
        return this.row * EXCHANGE_BYTES === this.polls.exchanges[this.index]?.length
    }

    async answer(): Promise<Answer | undefined> {
        const { list, polls, index, earlier, asked } = this
        this.asked = undefined
        let row = this.row
        while (row < MOST_RARE_STEPS && list.leftOut & (1 << row)) row++
        const exchange = polls.exchanges[index]?.getAt(row * EXCHANGE_BYTES, "i32")
        if (asked !== undefined && asked === exchange) {
            const step = polls.firstSteps[index] + row
            const answer = await list.nextAnswer(earlier?.[step])
            if (earlier && typeof answer === "object") earlier[step] = answer
            if (answer !== undefined) {
                this.row = row + 1
                return answer
            }
        }
        if (await this.drop()) return undefined
        // The protocol chose this request before it knew of that failure, and has to choose again.
        await ds.sleep(this.lateMs)
        this.roster.bus.tally.exchanges--
        return UNCONFIRMED
    }

    /**
     * Checks and counts what is left of the poll, with no decoding. Returns whether all that came was
     * good. With `isTrusted`, so was all before it, and an unchanged answer needs no second check.
     */
    async passOver(isTrusted: boolean): Promise<boolean> {
        const { list, polls, index, earlier } = this
        const { bus, address } = this.roster.devices[index]
        const exchanges = polls.exchanges[index] as Buffer
        const first = polls.firstSteps[index]
        const leftOut = list.leftOut
        let isGood = true
        let row = this.row
        for (; row * EXCHANGE_BYTES < exchanges.length; row++) {
            if (row < MOST_RARE_STEPS && leftOut & (1 << row)) continue
            const before = earlier && earlier[first + row]
            const answer = await list.nextAnswer(before)
            if (answer === undefined) break
            if (isTrusted && answer === before) {
                bus.tally.count(answer)
                continue
            }
            if (earlier && typeof answer !== "string") earlier[first + row] = answer
            const exchange = exchanges.getAt(row * EXCHANGE_BYTES, "i32")
            if (!(bus as StepBus).passOver(address, exchange, answer)) isGood = false
        }
        this.row = row
        return isGood
    }

    /**
     * After a poll that was passed over, in a list that has no other: does the same at half the cost
     * for those that follow it, up to `most`, while each is one exchange. Returns how many were
     * good, or -1 at one that is not.
     */
    passOverMore(most: number): number {
        const { list, polls, index } = this
        const earlier = this.earlier as Buffer[]
        const { bus, address } = this.roster.devices[index]
        const exchanges = polls.exchanges[index] as Buffer
        const leftOut = polls.rareSteps[index]
        const row = this.row - 1
        if (row >= MOST_RARE_STEPS || leftOut !== (1 << row) - 1) return 0
        const exchange = exchanges.getAt(row * EXCHANGE_BYTES, "i32")
        const step = polls.firstSteps[index] + row
        let count = 0
        for (; count < most; count++) {
            const before = earlier[step]
            const answer = list.nextSingle(leftOut, before)
            if (!answer) break
            earlier[step] = answer
            if (answer === before) bus.tally.count(answer)
            else if (!(bus as StepBus).passOver(address, exchange, answer)) return -1
        }
        return count
    }

    /** Ends the list, and books what it still has to each device. Returns whether all that was good. */
    async drop(): Promise<boolean> {
        const { list, roster } = this
        const { health, bus } = roster
        const tally = bus.tally
        list.halt()
        bus.line.replay = undefined
        let isGood = true
        for (; this.index !== ENDED; await this.next()) {
            const before = tally.exchanges
            if (!(await this.passOver(false))) isGood = false
            if (tally.exchanges !== before) this.hasDropped = true
            // This fault is no device's last one, but has failed tries booked.
            if (health) await health.note(this.index, UNCONFIRMED)
        }
        return isGood
    }
}

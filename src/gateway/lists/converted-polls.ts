import * as ds from "@devicescript/core"
import { ExchangeList, LEFT_OUT, MOST_POLLS, ONCE } from "../../backends/exchange-list"
import { favour, takeTurn } from "../../backends/turns"
import { LATE_MS } from "../../protocols/itu"
import { Schedule } from "../schedule"
import { ListRunner } from "./list-runner"
import { ReadingQueue } from "./reading-queue"

/** The list is started this long before the conversion is over, and waits out the rest. */
const LEAD_MS = 50
/** Polls that may wait for the VM. They cover its longest spell of other work. */
const WINDOW = 8
const LAST_FEW = 3
/** A report that is older than one read when its poll has been decoded. */
const BEHIND_MS = 11

/**
 * For an ITU bus whose modules have been added: the line reads all whose conversion is over, one
 * straight after another.
 */
export function listConvertedPolls(schedule: Schedule, list: ExchangeList): void {
    schedule.handOver = new ConvertedPolls(schedule, list)
}

class ConvertedPolls extends ListRunner {
    /**
     * Publishing takes half of a poll's time in the VM, so when
     * that is behind the wire, it waits for the next conversion.
     */
    private readonly unpublished = new ReadingQueue()
    /** The start that was last read. */
    private readAfter = 0

    constructor(schedule: Schedule, list: ExchangeList) {
        super(schedule, list)
        this.replay.lateMs = LATE_MS
        // A miss only takes that wait, which the line keeps too. On Modbus it would take a marker.
        this.isOvertaken = true
    }

    protected periodOf(index: number): number | undefined {
        return this.schedule.waits[index] > 0 ? ONCE : undefined
    }

    protected isReady(index: number): boolean {
        return index === this.schedule.converting[0]
    }

    protected async begin(first: number, readyAt: number): Promise<boolean> {
        const schedule = this.schedule
        const { roster, converting, waits, startedAt } = schedule
        const earlyMs = readyAt - LEAD_MS - ds.millis()
        if (earlyMs > 0) {
            schedule.sleeper = ds.Fiber.self()
            await ds.suspend(earlyMs)
            schedule.sleeper = undefined
            return true
        }
        const delays = Buffer.alloc(MOST_POLLS)
        delays.fillAt(0, MOST_POLLS, LEFT_OUT)
        const convertedMs = Math.max(readyAt, ds.millis()) - startedAt
        const exchanges = this.polls.exchanges
        for (const index of converting) {
            if (waits[index] > convertedMs) break
            if (exchanges[index] && roster.isSettled(index)) delays[index] = 0
        }
        favour(roster.bus.line)
        await takeTurn(roster.bus.line)
        // The clock moves only at a yield.
        await ds.sleep(0)
        this.list.window = WINDOW
        await this.run(delays, Math.max(0, Math.ceil(readyAt - ds.millis())), false)
        return true
    }

    protected async read(index: number): Promise<boolean> {
        const { list, replay, unpublished } = this
        const { converting, roster, startedAt } = this.schedule
        converting.insert(converting[0] === index ? 0 : converting.indexOf(index), -1)
        // What is lost at either end of a round, or with the window nearly full, is lost for good.
        favour(
            converting.length <= LAST_FEW || list.pollsLeft >= WINDOW / 2
                ? roster.bus.line
                : undefined,
        )
        const device = roster.devices[index]
        const result = await replay.poll()
        const isGood = typeof result !== "string"
        const isBehind = list.pollsLeft > 0 || list.isLast || ds.millis() > list.madeAt + BEHIND_MS
        // Never an alarm, nor a relay's state, which a command could overtake.
        const mayWait =
            isGood &&
            result["relay0"] === undefined &&
            !device.isRepeat &&
            !device.usesEveryReading?.()
        const isPutOff = isBehind && mayWait && unpublished.add(index, device, result)
        this.readAfter = startedAt
        await roster.polled(index, result, isPutOff)
        return isGood && replay.isInStep()
    }

    /** Publishes while the bus would sleep, and in any case once the next conversion has started. */
    protected override async catchUp(dueAt: number): Promise<boolean> {
        const { unpublished } = this
        const { roster, commands, startedAt } = this.schedule
        const hasStarted = startedAt !== this.readAfter
        if (hasStarted || ds.millis() < dueAt) favour()
        let hasPublished = false
        for (let index; (index = unpublished.peek()) !== undefined;) {
            if (this.isInterrupted || (!hasStarted && (commands.length || ds.millis() >= dueAt)))
                break
            const reading = unpublished.take(roster.devices[index])
            if (roster.isSettled(index)) await roster.publish(index, reading)
            await takeTurn(roster.bus.line)
            hasPublished = true
        }
        return hasPublished
    }
}

import * as ds from "@devicescript/core"
import { ExchangeList, LEFT_OUT, MOST_POLLS, ONCE } from "../../backends/exchange-list"
import { Schedule } from "../schedule"
import { ListRunner } from "./list-runner"

/** The list is started this long before the conversion is over, and waits out the rest. */
const LEAD_MS = 50
/** Polls that may wait for the VM. They cover its longest spell of other work. */
const WINDOW = 4

/** For an ITU bus: the line reads all modules whose conversion is over, one straight after another. */
export function listConvertedPolls(schedule: Schedule, list: ExchangeList): void {
    schedule.handOver = new ConvertedPolls(schedule, list)
}

class ConvertedPolls extends ListRunner {
    // A miss only takes a wait, which the line keeps. On Modbus it would take a marker.
    protected override isOvertaken = true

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
        // The clock moves only at a yield.
        await ds.sleep(0)
        this.list.window = WINDOW
        await this.run(delays, Math.max(0, Math.ceil(readyAt - ds.millis())), false)
        return true
    }

    protected async read(index: number): Promise<boolean> {
        const converting = this.schedule.converting
        converting.insert(converting.indexOf(index), -1)
        return await this.replay.poll()
    }
}

import * as ds from "@devicescript/core"
import { makeUrgent, takeTurn } from "../backends/turns"
import { HAS_LISTS } from "../build-flags"
import { Command, Reading } from "../devices/device"
import { Fault, NO_COMMANDS } from "../faults"
import { describeError, startLoop } from "../fibers"
import { NEEDS_CONVERSION } from "../protocols/bus"
import { rebootBeforeClockEnds } from "../reboot"
import { WHOLE_BUS } from "./bus-health"
import { checkOutcome, enqueue, Job, PendingCommand } from "./commands"
import { DUE_AT, INTERVAL_MS, Roster, ROW_BYTES } from "./roster"

const NONE = -1
/** Commands go first, but after so many in a row one poll does: no flood may stop polling. */
const MOST_COMMANDS_IN_A_ROW = 4
const MOST_JOBS = 4
/** With an interval up to this, the only device of a bus is polled without a break. */
const BACK_TO_BACK_MS = 10
/** Polls in a row before the schedule gets to its other duties. */
const LONGEST_RUN = 200

interface QueuedCommand extends PendingCommand {
    /** It needs a conversion, and is passed over until the bus has done something else. */
    isDeferred?: boolean
}

export interface HandOver {
    /** Told which device is next, and when. Returns whether it has used the time instead. */
    take(index: number, dueAt: number): Promise<boolean>
    /** Something else needs the bus. */
    interrupt(): void
    /** Whether the line runs lists at all. */
    isUsable(): boolean
}

/**
 * Decides what one bus does next. Each bus has its own fiber, so its waits hold up no other.
 * Devices go by their index in the roster.
 */
export class Schedule {
    readonly commands: QueuedCommand[] = []
    private commandsInARow = 0
    sleeper?: ds.Fiber
    private isTested = false

    /** The devices that wait for the running conversion, the quickest first. */
    readonly converting: number[] = []
    /** Each device's `conversionMs`, if it has one. Asking 32 devices takes the VM 7 ms. */
    waits: number[] = []
    startedAt = 0
    /** One start sets every device off, and none may get another while it converts. */
    private longestConversionMs = 0

    /** For a line that makes polls by itself. */
    handOver?: HandOver

    constructor(readonly roster: Roster) {}

    start(): void {
        const { bus, devices } = this.roster
        // From the end, so that the array is allocated once.
        for (let index = devices.length - 1; index >= 0; index--) {
            const wait = devices[index].conversionMs()
            if (!(wait > 0)) continue
            this.waits[index] = wait
            this.longestConversionMs = Math.max(this.longestConversionMs, wait)
            bus.isScheduled = true
        }
        startLoop(this.step)
    }

    command(index: number, command: Command, fiber?: ds.Fiber): void {
        enqueue(this.commands, index, command, fiber)
        // What the line is doing now is in the command's way.
        makeUrgent(this.roster.bus.line)
        this.wake()
    }

    interject(job: Job): Fault | undefined {
        if (this.commands.length >= MOST_JOBS) return "the bus is busy with other requests"
        this.commands.push({ job } as PendingCommand)
        this.wake()
        return undefined
    }

    wake(): void {
        if (HAS_LISTS) this.handOver?.interrupt()
        if (this.sleeper?.suspended) this.sleeper.resume(true)
    }

    private async step(): Promise<void> {
        if (!this.isTested) await this.selfTest()
        const isPollsTurn = this.commandsInARow === MOST_COMMANDS_IN_A_ROW
        const commands = this.commands
        let at = 0
        while (commands[at]?.isDeferred) at++
        const pending = commands[at]
        if (pending && !isPollsTurn) {
            commands.insert(at, -1)
            return await this.execute(pending)
        }
        this.commandsInARow = 0
        rebootBeforeClockEnds()
        await this.pollOrSleep(!isPollsTurn)
        for (at = 0; commands[at]; at++) commands[at].isDeferred = false
    }

    private async selfTest(): Promise<void> {
        this.isTested = true
        const { bus, busName, health } = this.roster
        const fault = await bus.line.selfTest(bus.resetUs ?? 0)
        if (fault) console.warn(`bus ${busName}: self-test failed: ${fault}`)
        if (health) await health.note(WHOLE_BUS, fault)
        // To devices that convert, the test's pulse was a start.
        this.startedAt = ds.millis()
    }

    private async pollOrSleep(maySleep: boolean): Promise<void> {
        const { devices, rows } = this.roster
        const waits = this.waits
        const now = ds.millis()
        let next = this.converting[0] ?? NONE
        let nextAt = next === NONE ? Infinity : this.startedAt + waits[next]
        if (nextAt <= now) {
            if (HAS_LISTS) {
                if (await this.handOver?.take(next, nextAt)) return
            }
            this.converting.insert(0, -1)
        } else {
            const startAllowedAt =
                next === NONE ? this.startedAt + this.longestConversionMs : Infinity
            const count = devices.length
            for (let index = 0; index < count; index++) {
                let at = rows.getAt(index * ROW_BYTES + DUE_AT, "u32")
                if (at >= nextAt) continue
                if (at < startAllowedAt && waits[index] > 0) at = startAllowedAt
                if (at >= nextAt) continue
                next = index
                nextAt = at
            }
            if (HAS_LISTS) {
                if (await this.handOver?.take(next, nextAt)) return
            }
            if (nextAt > now) {
                if (!maySleep) return
                this.sleeper = ds.Fiber.self()
                const isWoken = await ds.suspend(nextAt - now)
                this.sleeper = undefined
                if (isWoken || next === NONE || waits[next] > 0) return
            } else if (waits[next] > 0) return await this.startConversion()
        }
        await this.pollRun(next)
    }

    /**
     * Polls a device, and then those that follow it without a break: all whose conversion is over,
     * or the same one again. Each poll is told of the next, so that its first read can be prefetched.
     */
    private async pollRun(index: number): Promise<void> {
        const { roster, commands, converting } = this
        const { devices, rows } = roster
        let repeats =
            devices.length === 1 &&
            !this.longestConversionMs &&
            rows.getAt(INTERVAL_MS, "u32") <= BACK_TO_BACK_MS
        if (HAS_LISTS) {
            if (this.handOver?.isUsable()) repeats = false
        }
        for (let run = 1; ; run++) {
            const next = repeats ? index : (converting[0] ?? NONE)
            const isReady =
                repeats || (next !== NONE && this.startedAt + this.waits[next] <= ds.millis())
            let result: Reading | Fault
            try {
                result = await devices[index].poll(
                    isReady && !commands.length ? devices[next] : undefined,
                )
            } catch (error) {
                result = describeError(error)
            }
            await roster.polled(index, result)
            if (!isReady || commands.length) return
            if (!repeats) converting.insert(0, -1)
            else if (run === LONGEST_RUN || rows.getAt(DUE_AT, "u32") > ds.millis()) return
            index = next
        }
    }

    /** One start serves every device that falls due before there could be another. */
    private async startConversion(): Promise<void> {
        const { bus, rows, health } = this.roster
        const now = ds.millis()
        const fault = bus.startConversion ? await bus.startConversion() : undefined
        this.startedAt = ds.millis()
        if (HAS_LISTS) await takeTurn(bus.line)
        if (health) await health.note(WHOLE_BUS, fault)
        const { converting, waits } = this
        for (let index = 0; index < waits.length; index++) {
            const wait = waits[index]
            const dueAt = rows.getAt(index * ROW_BYTES + DUE_AT, "u32")
            if (wait === undefined || dueAt >= now + this.longestConversionMs) continue
            // Those that are late fall into step, and from then on keep sharing a start.
            if (dueAt < now) rows.setAt(index * ROW_BYTES + DUE_AT, "u32", now)
            if (fault) {
                await this.roster.polled(index, fault)
                continue
            }
            let place = converting.length
            for (; place > 0 && waits[converting[place - 1]] > wait; place--)
                converting[place] = converting[place - 1]
            converting[place] = index
        }
    }

    private async execute(pending: QueuedCommand): Promise<void> {
        const { index, command, waiting, job } = pending
        const roster = this.roster
        this.commandsInARow++
        if (job) return await job(roster)
        const device = roster.devices[index]
        let readBack: Reading | Fault
        makeUrgent(roster.bus.line)
        try {
            readBack = device.write ? await device.write(command) : NO_COMMANDS
        } catch (error) {
            readBack = describeError(error)
        }
        roster.bus.line.urgent = false
        if (readBack === NEEDS_CONVERSION) return this.defer(pending)
        for (const fiber of waiting) fiber.resume(readBack)

        const fault = checkOutcome(command, readBack)
        if (roster.health) await roster.health.note(index, fault)
        // After a failure the relays may or may not have moved. A poll finds out.
        if (typeof readBack === "string") roster.pollSoon(index)
        else await roster.publish(index, readBack)
        if (fault) await roster.error(index, `command failed: ${fault}`)
    }

    /** Puts a command back, so that polls and other devices' commands go on while it waits. */
    private defer(pending: QueuedCommand): void {
        const { index, command, waiting } = pending
        this.commandsInARow--
        this.roster.pollSoon(index)
        for (const newer of this.commands) {
            if (newer.index !== index) continue
            newer.command = Object.assign(command, newer.command)
            newer.waiting.pushRange(waiting)
            return
        }
        pending.isDeferred = true
        this.commands.push(pending)
    }
}

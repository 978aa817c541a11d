import * as ds from "@devicescript/core"
import { Command } from "../devices/device"
import { enqueue } from "./commands"
import { Schedule } from "./schedule"

/** With an interval up to this, the only device of a bus is polled without a break. */
const BACK_TO_BACK_MS = 10
/** Polls in a row before the schedule gets to its other duties. */
const LONGEST_RUN = 100

/** For a bus whose line reads ahead: tells the bus which device will be polled next. */
export class EagerSchedule extends Schedule {
    override command(index: number, command: Command, fiber?: ds.Fiber): void {
        enqueue(this.commands, index, command, fiber)
        const bus = this.roster.bus
        bus.line.urgent = true
        // The command should not have to wait for a read of another device.
        bus.nextAddress = undefined
        this.wake()
    }

    // Choosing again after every poll would take the VM a sixth of its time, so these go in runs.
    protected override async hurry(index: number): Promise<void> {
        const { devices, intervalMs } = this.roster
        const isAlone = devices.length === 1 && intervalMs[0] <= BACK_TO_BACK_MS
        if (isAlone && devices[0].conversionMs() === 0) await this.pollAgainAndAgain()
        else await this.pollConverted(index)
    }

    private async pollAgainAndAgain(): Promise<void> {
        const { bus, devices, dueAt } = this.roster
        bus.nextAddress = this.commands.length ? undefined : devices[0].address
        for (let run = 0; run < LONGEST_RUN; run++) {
            await this.poll(0)
            if (bus.nextAddress === undefined || dueAt[0] > ds.millis()) return
        }
    }

    /** Polls one device, and then all whose conversion is over. */
    private async pollConverted(index: number): Promise<void> {
        const { bus, devices } = this.roster
        const { commands, converting, startedAt } = this
        for (;;) {
            const next = devices[converting[0] ?? -1]
            const isReady = next && startedAt + next.conversionMs() <= ds.millis()
            bus.nextAddress = isReady && !commands.length ? next.address : undefined
            await this.poll(index)
            if (bus.nextAddress === undefined) return
            index = converting[0]
            converting.insert(0, -1)
        }
    }
}

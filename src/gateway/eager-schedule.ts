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
        // The command should not have to wait for a read of another device.
        this.roster.bus.nextAddress = undefined
        this.wake()
    }

    protected override async hurry(index: number): Promise<void> {
        const { bus, devices, dueAt, intervalMs } = this.roster
        const isAlone = devices.length === 1 && intervalMs[0] <= BACK_TO_BACK_MS
        if (isAlone && devices[0].conversionMs() === 0) {
            bus.nextAddress = this.commands.length ? undefined : devices[0].address
            await this.poll(0)
            // Choosing again after every poll would take the VM a sixth of an M5S's time.
            for (let run = 1; run < LONGEST_RUN; run++) {
                if (bus.nextAddress === undefined || dueAt[0] > ds.millis()) return
                await this.poll(0)
            }
            return
        }
        const next = devices[this.converting[0] ?? -1]
        const isReady = next && this.startedAt + next.conversionMs() <= ds.millis()
        bus.nextAddress = isReady ? next.address : undefined
        await this.poll(index)
    }
}

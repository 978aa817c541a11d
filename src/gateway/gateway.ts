import * as ds from "@devicescript/core"
import { Command, Device } from "../devices/device"
import { Fault } from "../faults"
import { Bus } from "../protocols/bus"
import { askBeforeRebooting } from "../reboot"
import { checkCommand, Job } from "./commands"
import { Output, report } from "./output"
import { Roster } from "./roster"
import { Schedule } from "./schedule"

/** Polls devices and hands their readings to outputs. Add buses, devices and outputs, then start. */
export class Gateway {
    private readonly schedules: Schedule[] = []
    private readonly outputs: Output[] = []

    addBus(name: string, bus: Bus, Kind = Schedule): void {
        this.schedules.push(new Kind(new Roster(name, bus, this.outputs)))
    }

    addDevice(device: Device, intervalMs: number): void {
        for (const schedule of this.schedules) {
            const roster = schedule.roster
            if (roster.bus === device.bus) return roster.add(device, intervalMs)
        }
        throw new Error(`${device.name}: add its bus first`)
    }

    scheduleOf(bus: Bus): Schedule {
        const schedule = this.schedules.find(one => one.roster.bus === bus)
        if (!schedule) throw new Error("add the bus first")
        return schedule
    }

    addOutput(output: Output): void {
        this.outputs.push(output)
    }

    start(): void {
        askBeforeRebooting(this)
        for (const schedule of this.schedules) schedule.start()
        for (const output of this.outputs) if (output.start) output.start()
    }

    /** Each bus's devices with their state. */
    rosters(): Roster[] {
        return this.schedules.map(schedule => schedule.roster)
    }

    /** Every device, bus by bus. For start-up: later, the heap may have no hole for the list. */
    devices(): Device[] {
        const devices: Device[] = []
        for (const schedule of this.schedules) devices.pushRange(schedule.roster.devices)
        return devices
    }

    /**
     * Queues a command ahead of all polls, or says why not. Outputs get the outcome, and so does
     * `fiber`, which has to suspend itself at once.
     */
    command(
        deviceName: string,
        values: Record<string, string | number>,
        fiber?: ds.Fiber,
    ): Fault | undefined {
        const command = values as Command
        for (const schedule of this.schedules) {
            const devices = schedule.roster.devices
            for (let index = 0, device: Device; (device = devices[index]); index++) {
                if (device.name !== deviceName) continue
                const refusal = checkCommand(device, command)
                if (refusal) return refusal
                for (const output of this.outputs) {
                    if (output.commanded) output.commanded(device, command)
                }
                schedule.command(index, command, fiber)
                return undefined
            }
        }
        return "there is no such device"
    }

    /** Has a bus's fiber run `job` between polls, or says why not. */
    interject(busName: string, job: Job): Fault | undefined {
        for (const schedule of this.schedules) {
            if (schedule.roster.busName === busName) return schedule.interject(job)
        }
        return "there is no such bus"
    }

    /** Tells the log and the outputs of something that went wrong with a device. */
    async report(deviceName: string, fault: Fault): Promise<void> {
        await report(this.outputs, deviceName, fault)
    }

    mayReboot(): boolean {
        for (const output of this.outputs) if (output.objectsToReboot?.()) return false
        return true
    }

    /** Polls and announces every device afresh. No reading is stored that could be sent again. */
    refresh(): void {
        for (const schedule of this.schedules) {
            schedule.roster.refresh()
            schedule.roster.health?.skipNextCycle()
            schedule.wake()
        }
    }
}

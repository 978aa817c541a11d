import * as ds from "@devicescript/core"
import { Device, Reading } from "../devices/device"
import { Fault, UNCONFIRMED } from "../faults"
import { Bus } from "../protocols/bus"
import { BusHealth } from "./bus-health"
import { Output, report } from "./output"

/** Polls in a row, each with its protocol's retries, that fail before a device is offline. */
const FAILURES_UNTIL_OFFLINE = 3
const RETRY_MS = 1000
const LONGEST_PROBE_GAP_MS = 30000

// A state is a count of failed polls, with this bit while the outputs show the device online.
const ANNOUNCED = 0x100
const FAILURES = 0xff

/**
 * The devices of one bus: when each is due, whether it is online, and what the outputs are told.
 * It is a table by index because fields on 128 devices would take three times the heap.
 */
export class Roster {
    readonly devices: Device[] = []
    readonly dueAt: number[] = []
    /** Only while something reports it. */
    health?: BusHealth
    readonly intervalMs: number[] = []
    private readonly state: number[] = []

    constructor(
        readonly busName: string,
        readonly bus: Bus,
        private readonly outputs: Output[],
    ) {}

    add(device: Device, intervalMs: number): void {
        this.devices.push(device)
        this.dueAt.push(0)
        this.intervalMs.push(intervalMs)
        this.state.push(0)
    }

    isOnline(index: number): boolean {
        return (this.state[index] & ANNOUNCED) !== 0
    }

    pollSoon(index: number): void {
        this.dueAt[index] = Math.min(this.dueAt[index], ds.millis())
    }

    /** Has every device polled at once and its state told again, the reason for being offline too. */
    refresh(): void {
        for (let index = 0; index < this.devices.length; index++) {
            this.state[index] = Math.min(this.state[index] & FAILURES, FAILURES_UNTIL_OFFLINE - 1)
            this.pollSoon(index)
        }
    }

    async polled(index: number, result: Reading | Fault): Promise<void> {
        if (this.health) await this.health.polled(index, result)
        if (typeof result === "string") {
            await this.failed(index, result)
            return
        }
        const now = ds.millis()
        const dueAt = this.dueAt[index] + this.intervalMs[index]
        this.dueAt[index] = dueAt > now ? dueAt : now
        await this.publish(index, result)
    }

    async publish(index: number, reading: Reading): Promise<void> {
        const device = this.devices[index]
        const state = this.state[index]
        if ((state & FAILURES) >= FAILURES_UNTIL_OFFLINE)
            console.log(`${device.name}: online again`)
        const isNews = device.takeChannelChange() || !(state & ANNOUNCED)
        this.state[index] = ANNOUNCED
        if (!isNews && device.isRepeat) return
        for (const output of this.outputs) {
            if (isNews && output.describe) await output.describe(device)
            const take = output.reading
            if (take) await take(device, reading)
            // Last, so that nobody sees `online` beside an old value.
            if (isNews && output.availability) await output.availability(device, true)
        }
    }

    async error(index: number, fault: Fault): Promise<void> {
        await report(this.outputs, this.devices[index].name, fault)
    }

    private async failed(index: number, fault: Fault): Promise<void> {
        const failures = Math.min((this.state[index] & FAILURES) + 1, FAILURES)
        const overLimit = failures - FAILURES_UNTIL_OFFLINE
        this.state[index] = overLimit < 0 ? this.state[index] + 1 : failures
        // A device with a long interval is retried early, so that its death shows soon. A dead
        // one is probed ever more rarely, so that its timeouts do not slow the others.
        const gap =
            overLimit < 0
                ? Math.min(this.intervalMs[index], RETRY_MS)
                : Math.min(LONGEST_PROBE_GAP_MS, RETRY_MS << Math.min(overLimit + 1, 5))
        if (fault !== UNCONFIRMED) this.dueAt[index] = ds.millis() + gap
        if (overLimit !== 0) return
        for (const output of this.outputs) {
            if (output.availability) await output.availability(this.devices[index], false)
        }
        await this.error(index, `offline: ${fault}`)
    }
}

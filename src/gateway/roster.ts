import * as ds from "@devicescript/core"
import { takeTurn } from "../backends/turns"
import { HAS_LISTS } from "../build-flags"
import { Device, Reading } from "../devices/device"
import { Fault, UNCONFIRMED } from "../faults"
import { Bus } from "../protocols/bus"
import { BusHealth } from "./bus-health"
import { describe, Output, report } from "./output"

/** Polls in a row, each with its protocol's retries, that fail before a device is offline. */
const FAILURES_UNTIL_OFFLINE = 3
const RETRY_MS = 1000
const FIRST_PROBE_GAP_MS = 2000
const DOUBLINGS = 4
const LONGEST_PROBE_GAP_MS = 30000
/** Every eighth probe on Modbus is followed by the device's interval, up to this. */
const LONGEST_REST_MS = 300000

// A reading with so many takes a turn for all the outputs, and with so many for each.
const SOME_CHANNELS = 8
const MANY_CHANNELS = 16

// A device's row: two times in 32 bits, and its state in 16.
export const DUE_AT = 0
export const INTERVAL_MS = 4
const STATE = 8
export const ROW_BYTES = 10

// A state is a count of failed polls, and two flags.
const FAILURES = 0xff
/** The outputs show the device online. */
const ANNOUNCED = 0x100
/** It has ignored a request that came soon after another, so its retries keep to its interval. */
const NEEDS_REST = 0x200

/**
 * The devices of one bus: when each is due, whether it is online, and what the outputs are told.
 * It is a table because fields on 128 devices would take three times the heap.
 */
export class Roster {
    readonly devices: Device[] = []
    rows = Buffer.alloc(ROW_BYTES)
    /** Only while something reports it. */
    health?: BusHealth

    constructor(
        readonly busName: string,
        readonly bus: Bus,
        private readonly outputs: Output[],
    ) {}

    add(device: Device, intervalMs: number): void {
        const index = this.devices.length
        this.devices.push(device)
        // Four rows at a time. A slice past the end is padded with zeros.
        if (!(index & 3)) this.rows = this.rows.slice(0, (index + 4) * ROW_BYTES)
        this.rows.setAt(index * ROW_BYTES + INTERVAL_MS, "u32", intervalMs)
    }

    isOnline(index: number): boolean {
        return (this.rows.getAt(index * ROW_BYTES + STATE, "u16") & ANNOUNCED) !== 0
    }

    /** Online, and with no failed poll since its last good one. */
    isSettled(index: number): boolean {
        return this.rows.getAt(index * ROW_BYTES + STATE, "u16") === ANNOUNCED
    }

    /** After `polls` good ones that the line has made, and nobody looks at. */
    async passed(index: number, polls: number): Promise<void> {
        if (this.health) await this.health.polled(index, {})
        const rows = this.rows
        const row = index * ROW_BYTES
        const intervalMs = rows.getAt(row + INTERVAL_MS, "u32")
        const dueAt = rows.getAt(row + DUE_AT, "u32") + polls * intervalMs
        const now = ds.millis()
        // The line's clock may be the faster one.
        rows.setAt(row + DUE_AT, "u32", dueAt < now ? now : Math.min(dueAt, now + intervalMs))
    }

    pollSoon(index: number): void {
        const rows = this.rows
        const row = index * ROW_BYTES
        const wait = rows.getAt(row + STATE, "u16") & NEEDS_REST && LONGEST_PROBE_GAP_MS
        rows.setAt(
            row + DUE_AT,
            "u32",
            Math.min(rows.getAt(row + DUE_AT, "u32"), ds.millis() + wait),
        )
    }

    /** Has every device polled soon and its state told again, the reason for being offline too. */
    refresh(): void {
        for (let index = 0; index < this.devices.length; index++) {
            const at = index * ROW_BYTES + STATE
            const state = this.rows.getAt(at, "u16")
            const failures = Math.min(state & FAILURES, FAILURES_UNTIL_OFFLINE - 1)
            this.rows.setAt(at, "u16", (state & NEEDS_REST) | failures)
            this.pollSoon(index)
        }
    }

    /** With `isPutOff`, the caller publishes the reading later. */
    async polled(index: number, result: Reading | Fault, isPutOff?: boolean): Promise<void> {
        if (this.health) await this.health.polled(index, result)
        if (typeof result === "string") return await this.failed(index, result)
        const rows = this.rows
        const row = index * ROW_BYTES
        const now = ds.millis()
        // Recovery can make a poll last seconds, and the next must not follow it at once.
        const from =
            rows.getAt(row + STATE, "u16") & FAILURES && this.bus.pace
                ? now
                : rows.getAt(row + DUE_AT, "u32")
        const dueAt = from + rows.getAt(row + INTERVAL_MS, "u32")
        rows.setAt(row + DUE_AT, "u32", dueAt > now ? dueAt : now)
        if (HAS_LISTS) {
            if (isPutOff) return
        }
        await this.publish(index, result)
    }

    async publish(index: number, reading: Reading): Promise<void> {
        const device = this.devices[index]
        const at = index * ROW_BYTES + STATE
        const state = this.rows.getAt(at, "u16")
        if ((state & FAILURES) >= FAILURES_UNTIL_OFFLINE)
            console.log(`${device.name}: online again`)
        const isNews = device.takeChannelChange() || !(state & ANNOUNCED)
        this.rows.setAt(at, "u16", (state & NEEDS_REST) | ANNOUNCED)
        if (!isNews && device.isRepeat) return
        let channels = 0
        if (HAS_LISTS) {
            channels = Object.keys(reading).length
            if (channels >= SOME_CHANNELS && channels < MANY_CHANNELS) await takeTurn(this.bus.line)
        }
        for (const output of this.outputs) {
            if (isNews) await describe(output, device)
            const take = output.reading
            if (HAS_LISTS) {
                if (take && channels >= MANY_CHANNELS) await takeTurn(this.bus.line)
            }
            if (take) await take(device, reading)
            // Last, so that nobody sees `online` beside an old value.
            if (isNews && output.availability) await output.availability(device, true)
        }
    }

    async error(index: number, fault: Fault): Promise<void> {
        await report(this.outputs, this.devices[index].name, fault)
    }

    private async failed(index: number, fault: Fault): Promise<void> {
        const { bus, rows } = this
        const row = index * ROW_BYTES
        const state = rows.getAt(row + STATE, "u16")
        const intervalMs = rows.getAt(row + INTERVAL_MS, "u32")
        const needsRest = state & NEEDS_REST
        const isPaced = bus.pace?.(this.devices[index].address, state & FAILURES, needsRest)
        if (isPaced && (!needsRest || fault === UNCONFIRMED)) {
            // The device has answered, so this is a step of its recovery and no failure.
            rows.setAt(row + STATE, "u16", state | NEEDS_REST)
            rows.setAt(row + DUE_AT, "u32", ds.millis() + intervalMs)
            return
        }
        const failures = Math.min((state & FAILURES) + 1, FAILURES)
        const overLimit = failures - FAILURES_UNTIL_OFFLINE
        rows.setAt(row + STATE, "u16", overLimit < 0 ? state + 1 : needsRest | failures)
        // A device with a long interval is retried early, so that its death shows soon. A dead
        // one is probed ever more rarely, so that its timeouts do not slow the others.
        let gap =
            overLimit < 0
                ? Math.min(intervalMs, RETRY_MS)
                : overLimit < DOUBLINGS
                  ? FIRST_PROBE_GAP_MS << overLimit
                  : LONGEST_PROBE_GAP_MS
        // The probes themselves may be what keeps a device from answering.
        if (needsRest || (bus.pace && (failures & 7) === 7))
            gap = Math.max(gap, Math.min(intervalMs, LONGEST_REST_MS))
        if (fault !== UNCONFIRMED) rows.setAt(row + DUE_AT, "u32", ds.millis() + gap)
        if (overLimit !== 0) return
        for (const output of this.outputs) {
            if (output.availability) await output.availability(this.devices[index], false)
        }
        await this.error(index, `offline: ${fault}`)
    }
}

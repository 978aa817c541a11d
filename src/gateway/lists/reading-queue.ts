import { Device, Reading, Value } from "../../devices/device"

/** Enough for 32 readings of two channels. host/plan/list-heap.ts counts them. */
const SLOTS = 96

/**
 * Readings that wait to be published, oldest first. They are kept in one array, made at the start:
 * as objects, a few dozen cut the free heap into pieces that are too small for an M5000's reading.
 */
export class ReadingQueue {
    /** For each: its device's index, and then the value of each channel. */
    private readonly slots: Value[] = []
    private first = 0
    private end = 0

    constructor() {
        this.slots.insert(0, SLOTS)
    }

    /** The index of the oldest one's device. */
    peek(): number | undefined {
        return this.first < this.end ? (this.slots[this.first] as number) : undefined
    }

    /** Returns false if there is no room. */
    add(index: number, device: Device, reading: Reading): boolean {
        const slots = this.slots
        const channels = device.channels()
        if (this.first === this.end) this.first = this.end = 0
        let at = this.end
        if (at + channels.length >= SLOTS) return false
        slots[at++] = index
        for (const channel of channels) slots[at++] = reading[channel.key]
        this.end = at
        return true
    }

    /** `device` is the one that `peek` names. */
    take(device: Device): Reading {
        const reading: Reading = {}
        let at = this.first + 1
        for (const channel of device.channels()) reading[channel.key] = this.slots[at++]
        this.first = at
        return reading
    }
}

// An upper bound on the heap that a site needs. The figures come from holding heap back from
// sites in the VM until they failed, and test/image/budget.test.ts holds the firmware to them.
import { m5000CaptureBytes } from "./serial-limits.js"
import type { Protocol, Site } from "./site.js"

export const HEAP_BYTES = 64 * 1024

/** 10 KB that lasts, and the 16 KB of garbage that the VM lets gather between collections. */
const BASE = 26 * 1024
const PER_BUS = 2800
/** The capture buffers that all RS485 buses share. */
const RS485 = 7 * 1024
const SPARE_CAPTURE = 3712
const DISPLAY = 3584
const WAVEFORM_CACHE = 6400

/** For each device: its own state, and its requests while the waveform cache has room. */
const PER_DEVICE: Record<Protocol, { state: number; waveforms: number }> = {
    modbus: { state: 210, waveforms: 460 },
    m5000: { state: 224, waveforms: 0 },
    itu: { state: 240, waveforms: 190 },
    m5s: { state: 120, waveforms: 440 },
}

export function estimateHeap({ buses, display }: Site): number {
    const total = (part: "state" | "waveforms"): number =>
        buses.reduce((sum, bus) => sum + bus.devices.length * PER_DEVICE[bus.protocol][part], 0)
    return (
        BASE +
        buses.length * PER_BUS +
        total("state") +
        Math.min(WAVEFORM_CACHE, total("waveforms")) +
        (buses.some(bus => bus.serial) ? RS485 : 0) +
        (display ? DISPLAY : 0)
    )
}

/**
 * What the RS485 buses may take for captures that fit their answers, where the firmware's own
 * figure would be too much. An M5000's capture also serves a slow Modbus device.
 */
export function spareCaptureBytes({ board, buses }: Site): number | undefined {
    const needs = buses.flatMap(({ protocol, serial }) =>
        protocol === "m5000" && serial ? [m5000CaptureBytes(board.chip, serial.baud)] : [],
    )
    return needs.length > 0 ? Math.min(SPARE_CAPTURE, Math.max(...needs)) : undefined
}

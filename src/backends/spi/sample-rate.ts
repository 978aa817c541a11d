import { SpiHardware } from "./hardware"

// An ESP32 polls transfers of up to 4 bytes, which has another overhead.
const SHORT_BYTES = 8
const SHORT_RUN_MS = 24
const LONG_TRANSFER_MS = 100
const LONGEST_BYTES = 1600
// The clock ticks in ms, so one tick is about 0.3 % of this run.
const LONG_RUN_MS = 380
const LONGEST_CALL_MS = 1
const TRIES = 10

/** About how long the buffer for `measureSampleRate` should be. */
export function longTransferBytes(hz: number): number {
    return Math.min(LONGEST_BYTES, Math.ceil((hz * LONG_TRANSFER_MS) / 8000))
}

/**
 * The samples a second that the SPI really clocks. Short transfers show the cost of a call, which
 * is taken off the time of the long ones.
 */
export async function measureSampleRate(
    hardware: SpiHardware,
    long: Buffer,
    idle: number,
): Promise<number> {
    const short = Buffer.alloc(SHORT_BYTES)
    short.fillAt(0, SHORT_BYTES, idle)
    // `millis()` stands still between yields, so the first transfer would include older work.
    await hardware.transfer(short, short)
    let before = await timeTransfer(hardware, short, idle, SHORT_RUN_MS)
    for (let tries = 1; ; tries++) {
        const longMs = await timeTransfer(hardware, long, idle, LONG_RUN_MS)
        const after = await timeTransfer(hardware, short, idle, SHORT_RUN_MS)
        const rate = ((long.length - SHORT_BYTES) * 8000) / (longMs - Math.min(before, after))
        // A fiber that works on and on, as when MQTT connects, delays every transfer of a run.
        const callMs = Math.max(before, after) - (SHORT_BYTES * 8000) / rate
        if (callMs < LONGEST_CALL_MS || tries === TRIES) return rate
        before = after
    }
}

async function timeTransfer(
    hardware: SpiHardware,
    samples: Buffer,
    idle: number,
    runMs: number,
): Promise<number> {
    // Garbage collection and other fibers only ever add time, so all that count are the fastest
    // transfers and those that took one tick more. A list of them would need a hole in the heap.
    let fastest = Infinity
    let fast = 0
    let slower = 0
    const end = hardware.millis() + runMs
    for (let count = 0; hardware.millis() < end || count < 4; count++) {
        const start = hardware.millis()
        samples.fillAt(0, samples.length, idle)
        await hardware.transfer(samples, samples)
        const time = hardware.millis() - start
        if (time < fastest) {
            slower = time + 1 === fastest ? fast : 0
            fast = 0
            fastest = time
        }
        if (time === fastest) fast++
        if (time === fastest + 1) slower++
    }
    return fastest + slower / (fast + slower)
}

import * as ds from "@devicescript/core"
import { Lock } from "../../lock"
import { pause, pauseAt } from "../pause"
import { giveWay, urgentLine } from "../turns"
import { CapturePool } from "./capture-pool"
import { MAX_TRANSFER_BYTES, SpiHardware, Wiring } from "./hardware"
import { longTransferBytes, measureSampleRate } from "./sample-rate"
import { LEAD_IN_BYTES } from "./waveform"

/** Room for the read requests of 32 ITU modules. */
const WAVEFORM_CACHE_BYTES = 6400

/** Enough for the poll that a command waits for, its read and its write. */
const GIVE_WAY_MS = 120

const SHORTEST_BYTES = 8
const NOTHING = hex``

/** What the SPI needs to know of a line to serve it. */
export interface SpiUser {
    readonly wiring: Wiring
    readonly hz: number
    /** The byte that leaves the line released. */
    readonly idleDrive: number
    readonly urgent: boolean
}

/** Without a `user`, the capture is of no exchange. `lead` is the bytes before the waveform. */
export type Tap = (
    capture: Buffer | undefined,
    user?: SpiUser,
    waveform?: Buffer,
    lead?: number,
) => Promise<void>

/** The chip's one SPI, which the lines take in turn. */
export class SharedSpi {
    readonly waveforms: Record<string, Buffer | undefined> = {}
    /** Made by the first serial line, so that a site without RS485 does not pay for it. */
    pool?: CapturePool

    /** The scope's, while it is armed. It is told before `capture` is written, and may make that wait. */
    tap?: Tap

    readonly lock = new Lock()
    private readonly rates: Record<number, number> = {}
    private connected?: SpiUser
    private idleCapture?: Buffer

    constructor(
        readonly hardware: SpiHardware,
        /** Heap that lines may still spend on keeping waveforms. The others are laid out each time. */
        public cacheBudget = WAVEFORM_CACHE_BYTES,
    ) {}

    /** Releases a line's bus and takes its pins off the SPI. */
    park(wiring: Wiring): void {
        this.hardware.setOutput(wiring.drive, !!wiring.invertDrive)
        this.hardware.setInput(wiring.sense)
    }

    /** The true sample rate of a line, measured once for all lines that ask for the same. */
    async sampleRate(user: SpiUser): Promise<number> {
        const { hz, urgent } = user
        const length = longTransferBytes(hz)
        const fitting = this.pool?.fit(length, Infinity)
        const size = fitting?.length ?? 0
        const kept = size > length >> 1 && size < 3 * length ? fitting : undefined
        const poolLock = kept && this.pool?.lock
        if (poolLock) await poolLock.acquire(urgent)
        if (this.tap) await this.tap(kept)
        await this.lock.acquire(urgent)
        try {
            // Also for a known rate: a line that is connected may have had another.
            this.connect(user)
            if (this.rates[hz] === undefined) {
                const long = kept ?? Buffer.alloc(length)
                this.rates[hz] = await measureSampleRate(this.hardware, long, user.idleDrive)
            }
        } finally {
            await this.lock.release()
            if (poolLock) await poolLock.release()
        }
        return this.rates[hz]
    }

    /** Plays `waveform`, with an idle lead-in whatever that holds, then idles until `capture` is full of what the line did. */
    async play(user: SpiUser, waveform: Buffer, capture: Buffer): Promise<void> {
        if (this.tap) await this.tap(capture, user, waveform, 0)
        const lock = this.lock
        await lock.acquire(user.urgent)
        // A command keeps the SPI from its first read to its write. Holding the lock through its rests
        // would keep the stall guard out too.
        if (urgentLine?.urgent && !user.urgent) {
            await lock.release()
            await giveWay(user, this.pool?.lock, GIVE_WAY_MS)
            await lock.acquire(user.urgent)
        }
        try {
            await this.transfer(user, waveform, capture)
        } finally {
            await lock.release()
        }
        // It keeps the VM too: decoding a long answer takes up to 90 ms.
        if (urgentLine?.urgent) await giveWay(user, this.pool?.lock, GIVE_WAY_MS)
    }

    /** Whether a line is high between transfers, where no capture can show it. */
    async restsHigh(user: SpiUser): Promise<boolean> {
        const { drive, sense, invertSense } = user.wiring
        await this.lock.acquire(user.urgent)
        try {
            await this.transfer(user, NOTHING, Buffer.alloc(SHORTEST_BYTES))
            this.hardware.setInput(sense)
            const isHigh = await this.hardware.isHigh(sense)
            // Puts the sense pin back on the SPI. A repeat of the last settings would be ignored.
            this.hardware.configure(drive, sense, user.hz + 1)
            this.hardware.configure(drive, sense, user.hz)
            return isHigh !== !!invertSense
        } finally {
            await this.lock.release()
        }
    }

    /** Waits until no line needs the SPI, then clocks idle samples for `ms` at the most. */
    async idle(ms: number): Promise<void> {
        await this.lock.acquireWhenIdle()
        try {
            const user = this.connected
            if (!user) return await ds.sleep(ms)
            if (!this.idleCapture) this.idleCapture = Buffer.alloc(Math.ceil((user.hz * ms) / 8000))
            await this.transfer(user, NOTHING, this.idleCapture)
        } finally {
            await this.lock.release()
        }
    }

    /**
     * Only for the holder of the lock. One buffer serves both ways: each byte has gone out by the
     * time its place is written.
     */
    async transfer(user: SpiUser, waveform: Buffer, capture: Buffer, lead = 0): Promise<void> {
        if (ds.millis() >= pauseAt) await pause()
        if (user !== this.connected) this.connect(user)
        capture.fillAt(0, MAX_TRANSFER_BYTES, user.idleDrive)
        capture.blitAt(lead + LEAD_IN_BYTES, waveform, LEAD_IN_BYTES, MAX_TRANSFER_BYTES)
        await this.hardware.transfer(capture, capture)
    }

    private connect(user: SpiUser): void {
        const previous = this.connected?.wiring
        const { drive, sense, select, channel } = user.wiring
        this.hardware.configure(drive, sense, user.hz)
        this.connected = user
        this.idleCapture = undefined
        // An RP2040 leaves the old pins on the SPI, and an ESP32 pulls them up while configuring.
        if (previous && previous.drive !== drive) this.park(previous)
        if (!select) return
        this.hardware.setOutput(select[0], ((channel ?? 0) & 1) !== 0)
        this.hardware.setOutput(select[1], ((channel ?? 0) & 2) !== 0)
    }
}

import type { SiteFault } from "../../site/faults.js"
import type { Connection, SimulatedDevice } from "../devices/device.js"
import { Noise } from "./noise.js"
import { isActive, lastStart } from "./timing.js"

/** Stands between a wire and one device, and does to it what its faults say. */
export class FaultyConnection implements Connection {
    readonly noises: Noise[]
    private readonly outages: SiteFault[]
    private lastPowerCut = -Infinity

    /** An answer waits `echoUs` behind an echo, as both come through the adapter's one queue. */
    constructor(
        private readonly device: SimulatedDevice,
        name: string,
        private readonly faults: SiteFault[],
        private readonly echoUs: number,
    ) {
        this.outages = faults.filter(({ kind }) => kind === "unplug" || kind === "power-cycle")
        this.noises = faults
            .filter(fault => fault.kind === "noise")
            .map((fault, index) => new Noise(fault, `${name} ${index}`))
    }

    edge(at: number, low: boolean): void {
        if (this.reaches(at)) this.device.edge(at, low)
    }

    advance(to: number): void {
        this.device.advance?.(to)
    }

    request(bytes: number[], at: number): number[] {
        return this.activeNoises(at).reduce((frame, noise) => noise.request(frame), bytes)
    }

    answer(bytes: number[], at: number): number[] {
        return this.activeNoises(at).reduce((frame, noise) => noise.answer(frame), bytes)
    }

    delayUs(at: number): number {
        let delay = 0
        for (const fault of this.faults) {
            if (fault.kind === "delay" && isActive(fault, at)) delay += fault.by * 1000
            if (fault.kind === "echo" && isActive(fault, at)) delay += this.echoUs
        }
        return delay
    }

    private activeNoises(at: number): Noise[] {
        return this.noises.filter(({ fault }) => isActive(fault, at))
    }

    /** A power cut takes effect here even if it came and went between two edges. */
    private reaches(at: number): boolean {
        let isConnected = true
        for (const fault of this.outages) {
            if (isActive(fault, at)) isConnected = false
            // The margin is for rounding: a start is worked out anew from each edge's time.
            if (fault.kind === "power-cycle" && lastStart(fault, at) > this.lastPowerCut + 1) {
                this.lastPowerCut = lastStart(fault, at)
                this.device.powerCycle()
            }
        }
        return isConnected
    }
}

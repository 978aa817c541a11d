import type { SiteFault } from "../../site/fault-kinds.js"
import type { Connection, SimulatedDevice } from "../devices/device.js"
import { Noise } from "./noise.js"
import { isActive, lastStart } from "./timing.js"

/** Stands between a wire and one device, and does to it what its faults say. */
export class FaultyConnection implements Connection {
    noises: Noise[] = []
    private faults: SiteFault[] = []
    private outages: SiteFault[] = []
    private lastPowerCut = -Infinity

    private requestLength = 1

    /** An answer waits `echoUs` behind an echo, as both come through the adapter's one queue. */
    constructor(
        private readonly device: SimulatedDevice,
        private readonly name: string,
        private readonly echoUs: (requestLength: number) => number,
    ) {}

    /** A noise that stays goes on with its own sequence. */
    setFaults(faults: SiteFault[]): void {
        this.faults = faults
        this.outages = faults.filter(({ kind }) => kind === "unplug" || kind === "power-cycle")
        this.noises = faults
            .filter(fault => fault.kind === "noise")
            .map(
                (fault, index) =>
                    this.noises.find(noise => noise.fault === fault) ??
                    new Noise(fault, `${this.name} ${index}`),
            )
    }

    edge(at: number, low: boolean): void {
        if (this.outages.length === 0) return this.device.edge(at, low)
        this.applyPowerCuts(at)
        if (!this.outages.some(fault => isActive(fault, at))) this.device.edge(at, low)
    }

    /** A power cut takes effect here even if it came and went between two edges. */
    applyPowerCuts(at: number): void {
        for (const fault of this.outages) {
            // The margin is for rounding: a start is worked out anew from each edge's time.
            if (fault.kind === "power-cycle" && lastStart(fault, at) > this.lastPowerCut + 1) {
                this.lastPowerCut = lastStart(fault, at)
                this.device.powerCycle()
            }
        }
    }

    advance(to: number): void {
        this.device.advance?.(to)
    }

    request(bytes: number[], at: number): number[] {
        this.requestLength = bytes.length
        return this.activeNoises(at).reduce((frame, noise) => noise.request(frame), bytes)
    }

    answer(bytes: number[], at: number): number[] {
        return this.activeNoises(at).reduce((frame, noise) => noise.answer(frame), bytes)
    }

    delayUs(at: number): number {
        let delay = 0
        for (const fault of this.faults) {
            if (fault.kind === "delay" && isActive(fault, at)) delay += fault.by * 1000
            if (fault.kind === "echo" && isActive(fault, at))
                delay += this.echoUs(this.requestLength)
        }
        return delay
    }

    private activeNoises(at: number): Noise[] {
        return this.noises.filter(({ fault }) => isActive(fault, at))
    }
}

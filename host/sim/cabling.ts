// What lies between a chip's pins and the wires: transistors, level shifts and multiplexers.
import type { Wiring } from "../site/site.js"
import type { Wire } from "../wire/wire.js"

export interface PinState {
    /** Every pin that is on the SPI's output, and on its input. */
    drive: number[]
    sense: number[]
    /** The level of a pin that is a plain output. */
    outputs(gpio: number): boolean | undefined
    /** Whether the SPI's output is high between transfers. Without it, the last sample stays. */
    spiRestsHigh?: boolean
}

export interface Cable {
    wiring: Wiring
    wire: Wire
    /**
     * The resistor that sets the circuit's input while no pin drives it. docs/wiring.md draws a
     * pull-down, and a pull-up before an inverter. Both outweigh a chip's own pulls.
     */
    pull?: "up" | "down"
}

/** A select pin that floats may be read either way, so it rules out no channel. */
function isSelected({ select, channel = 0 }: Wiring, pins: PinState): boolean {
    return !select || select.every((gpio, bit) => pins.outputs(gpio) !== !(channel & (1 << bit)))
}

/** Whether a circuit's input is high outside a transfer. Undefined if it stays as it is. */
function inputAtRest({ wiring, pull }: Cable, pins: PinState): boolean | undefined {
    const isPulledUp = pull ? pull === "up" : !!wiring.invertDrive
    if (!isSelected(wiring, pins)) return isPulledUp
    if (pins.drive.includes(wiring.drive)) return pins.spiRestsHigh
    return pins.outputs(wiring.drive) ?? isPulledUp
}

export class Cabling {
    constructor(private readonly cables: Cable[]) {}

    /** Turns samples into edges on every wire that the SPI's output reaches. */
    play(samples: Uint8Array, start: number, rate: number, pins: PinState): void {
        const period = 1e6 / rate
        for (const { wiring, wire } of this.cables) {
            if (!pins.drive.includes(wiring.drive) || !isSelected(wiring, pins)) continue
            const inversion = wiring.invertDrive ? 0xff : 0
            let steady = wire.isDriven ? 0xff : 0
            for (let index = 0; index < samples.length; index++) {
                const lows = samples[index] ^ inversion
                if (lows === steady) continue
                for (let bit = 0; bit < 8; bit++) {
                    if (!((lows ^ steady) & (0x80 >> bit))) continue
                    steady ^= 0xff
                    wire.drive(start + (index * 8 + bit) * period, steady !== 0)
                }
            }
            wire.advance(start + samples.length * 8 * period)
        }
    }

    /** What the SPI's input sees, in the middle of each sample. Several pins give their OR. */
    record(length: number, start: number, rate: number, pins: PinState): Uint8Array {
        const period = 1e6 / rate
        const capture = new Uint8Array(length)
        for (const { wiring, wire } of this.cables) {
            if (!pins.sense.includes(wiring.sense) || !isSelected(wiring, pins)) continue
            const lows = new Uint8Array(length)
            for (const { from, to } of wire.sensedLows(start, start + length * 8 * period)) {
                const first = Math.max(0, Math.ceil((from - start) / period - 0.5))
                const end = Math.min(length * 8, Math.ceil((to - start) / period - 0.5))
                for (let at = first; at < end; at = (at | 7) + 1)
                    lows[at >> 3] |= (0xff >> (at & 7)) & ~(0xff >> Math.min(8, end - (at & ~7)))
            }
            const released = wiring.invertSense ? 0 : 0xff
            for (let index = 0; index < length; index++) capture[index] |= lows[index] ^ released
        }
        return capture
    }

    /** Whether a sense pin is high. Undefined if no cable is on it. */
    level(gpio: number, at: number, pins: PinState): boolean | undefined {
        if (!this.cables.some(({ wiring }) => wiring.sense === gpio)) return undefined
        return this.record(1, at, 1e9, { ...pins, sense: [gpio] })[0] !== 0
    }

    /** Puts on every wire what the pins give it outside a transfer. */
    rest(at: number, pins: PinState): void {
        for (const cable of this.cables) {
            const isHigh = inputAtRest(cable, pins)
            if (isHigh !== undefined) cable.wire.drive(at, isHigh !== !!cable.wiring.invertDrive)
        }
    }
}

import * as ds from "@devicescript/core"
import { SpiHardware } from "./hardware"

// Modes 0 and 2 pause after every byte on an RP2040, which would stretch pulses.
const GAPLESS_MODE = 1

const NO_PIN = -1

/** What @devicescript/spi calls. Its own functions would only add bytecode. */
type WithSpi = typeof ds & {
    spiConfigure(miso: number, mosi: number, sck: number, mode: number, hz: number): void
    spiXfer(tx: Buffer, rx: Buffer): Promise<void>
}

/** What the runtime's pins have. @devicescript/gpio declares it too, and adds 300 bytes to it. */
interface Pin {
    readonly value: number
    setMode(mode: ds.GPIOMode): void
}

export class ChipHardware implements SpiHardware {
    // `spi.transfer` would allocate a capture, which a heap in pieces may have no room for.
    readonly transfer = (ds as WithSpi).spiXfer
    // `ds.gpio()` searches the board's pin list on every call.
    private readonly pins: Pin[] = []

    configure(drive: number, sense: number, hz: number): void {
        const chip = ds as WithSpi
        chip.spiConfigure(sense, drive, NO_PIN, GAPLESS_MODE, hz)
    }

    setOutput(gpio: number, high: boolean): void {
        this.pin(gpio).setMode(high ? ds.GPIOMode.OutputHigh : ds.GPIOMode.OutputLow)
    }

    setInput(gpio: number): void {
        this.pin(gpio).setMode(ds.GPIOMode.Input)
    }

    async isHigh(gpio: number): Promise<boolean> {
        return this.pin(gpio).value !== 0
    }

    millis(): number {
        return ds.millis()
    }

    private pin(gpio: number): Pin {
        return this.pins[gpio] ?? (this.pins[gpio] = ds.gpio(gpio) as unknown as Pin)
    }
}

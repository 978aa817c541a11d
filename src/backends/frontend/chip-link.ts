import * as ds from "@devicescript/core"
import { LinkHardware } from "./link"

// With a select that stays low, an RP2040 slave takes more than one byte only in modes 1 and 3.
const MODE = 1

type WithSpi = typeof ds & {
    spiConfigure(miso: number, mosi: number, sck: number, mode: number, hz: number): void
    spiXfer(tx: Buffer, rx: Buffer): Promise<void>
}

/** The chip's SPI, as the master of the link. */
export class ChipLink implements LinkHardware {
    // The runtime's own function, to spare a call.
    readonly transfer = (ds as WithSpi).spiXfer

    constructor(private readonly sck: number) {}

    configure(mosi: number, miso: number, hz: number): void {
        ;(ds as WithSpi).spiConfigure(miso, mosi, this.sck, MODE, hz)
    }
}

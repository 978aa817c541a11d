// SPI0 as a slave, which rp2040js does not model. It follows the data sheet's PL022.
import { BasePeripheral, type RP2040 } from "rp2040js"

const [CR0, CR1, DR, CPSR, DMACR] = [0x00, 0x04, 0x08, 0x10, 0x24]
const [ENABLE, SLAVE] = [0x2, 0x4]
/** Eight bits in Motorola's format, in mode 1. No other works with a select that stays low. */
const MODE_1_BYTES = 0x87
const [DREQ_TX, DREQ_RX] = [16, 17]
const FIFO_BYTES = 8
const CLOCKS_PER_BIT = 12

const SPI_FUNCTION = 1
const [MOSI, SELECT, SCK, MISO] = [16, 17, 18, 19]
const PINS = [MOSI, SELECT, SCK, MISO]

export class SpiSlave extends BasePeripheral {
    /** When the chip began to drive SCK against the gateway, in µs. */
    readonly contentions: number[] = []

    private format = 0
    private control = 0
    private dmaControl = 0
    private received: number[] = []
    private toSend: number[] = []
    private bits = 0
    private shiftIn = 0
    private shiftOut = 0

    constructor(chip: RP2040) {
        super(chip, "SPI0")
        // It leaves reset as a master, and a master drives these two even while it is disabled.
        for (const pin of [chip.gpio[SCK], chip.gpio[SELECT]]) {
            Object.defineProperty(pin, "rawOutputEnable", {
                get: () => pin.functionSelect === SPI_FUNCTION && !(this.control & SLAVE),
            })
        }
        chip.gpio[SCK].addListener(() => {
            if (chip.gpio[SCK].outputEnable) this.contentions.push(chip.clock.nanos / 1000)
        })
    }

    reset(): void {
        this.format = this.control = this.dmaControl = this.bits = 0
        this.received = []
        this.toSend = []
        this.rp2040.gpio[SCK].checkForUpdates()
        this.requestDma()
    }

    /** Takes `count` bits from the master, and returns as many. */
    shift(value: number, count: number, hz: number): number {
        const { gpio, clkPeri } = this.rp2040
        if (hz * CLOCKS_PER_BIT > clkPeri) throw new Error("the link is too fast for an SPI slave")
        if (value) {
            gpio[MOSI].setInputValue(true)
            gpio[MOSI].setInputValue(false)
        }
        if (this.control !== (ENABLE | SLAVE) || (this.format & 0xff) !== MODE_1_BYTES) return 0
        for (const pin of PINS) if (gpio[pin].functionSelect !== SPI_FUNCTION) return 0
        if (gpio[SELECT].inputValue) return 0

        let reply = 0
        for (let left = count; left > 0;) {
            if (this.bits === 0) this.shiftOut = this.toSend.shift() ?? this.shiftOut
            // As many at once as there are to the end of the byte.
            const taken = Math.min(left, 8 - this.bits)
            const mask = (1 << taken) - 1
            left -= taken
            reply |= ((this.shiftOut >> (8 - this.bits - taken)) & mask) << left
            this.shiftIn = ((this.shiftIn << taken) | ((value >> left) & mask)) & 0xff
            this.bits = (this.bits + taken) % 8
            if (this.bits === 0 && this.received.length < FIFO_BYTES) {
                this.received.push(this.shiftIn)
            }
        }
        this.requestDma()
        return reply
    }

    override readUint32(offset: number): number {
        if (offset !== DR) return super.readUint32(offset)
        const byte = this.received.shift() ?? 0
        this.requestDma()
        return byte
    }

    override writeUint32(offset: number, value: number): void {
        if (offset === DR) {
            if (this.toSend.length < FIFO_BYTES) this.toSend.push(value & 0xff)
        } else if (offset === CR1) {
            const role = this.control & ENABLE ? this.control : value
            this.control = (value & ~SLAVE) | (role & SLAVE)
            this.rp2040.gpio[SCK].checkForUpdates()
        } else if (offset === CR0) this.format = value
        else if (offset === DMACR) this.dmaControl = value
        else if (offset !== CPSR) super.writeUint32(offset, value)
        this.requestDma()
    }

    private requestDma(): void {
        const { dma } = this.rp2040
        if (this.dmaControl & 1 && this.received.length > 0) dma.setDREQ(DREQ_RX)
        else dma.clearDREQ(DREQ_RX)
        if (this.dmaControl & 2 && this.toSend.length < FIFO_BYTES) dma.setDREQ(DREQ_TX)
        else dma.clearDREQ(DREQ_TX)
    }
}

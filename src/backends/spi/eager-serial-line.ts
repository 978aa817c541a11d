import { EarlyTransfer } from "./early-transfer"
import { allowance } from "./listening-windows"
import { SpiSerialLine } from "./serial-line"

/** An early read has a capture of its own, and the heap may have no hole for a longer one. */
const LONGEST_EARLY_BYTES = 800

/** A Modbus line for a bus that is polled without a break. It reads ahead while the SPI is free. */
export class EagerSerialLine extends SpiSerialLine {
    readonly queues = true
    ahead?: Buffer
    aheadLength?: number
    private readonly next = new EarlyTransfer(this.spi, this, false)
    /** What the silence after a frame looks like, in hex, which the VM compares natively. */
    private silence = ""

    protected override async readAhead(
        capture: Buffer,
        requestEnd: number,
        answerLength: number,
        peer: number,
    ): Promise<void> {
        const { ahead, next, bytesPerCharacter, silenceBytes } = this
        const characters = this.aheadLength ?? answerLength
        this.ahead = this.aheadLength = this.early = undefined
        if (!ahead || !this.hasAnswered(capture, requestEnd)) return
        // Up to a character of the silence that was seen may have been the last byte's ones.
        next.lead = (bytesPerCharacter | 0) + 1
        const waveform = next.request === ahead ? next.waveform : this.waveformOf(ahead, peer)
        const onTime = (waveform.getAt(0, "u16") >> 3) + Math.ceil(characters * bytesPerCharacter)
        const length = onTime + silenceBytes + allowance(this, peer)
        if (length > LONGEST_EARLY_BYTES) return
        next.restMs = this.options.timeoutMs
        this.early = await next.start(ahead, waveform, length)
    }

    /** Whether something came after the request, and the silence after it is over too. */
    private hasAnswered(capture: Buffer, requestEnd: number): boolean {
        const { high, silenceBytes } = this
        const tail = Buffer.alloc(silenceBytes)
        if (this.silence === "") {
            tail.fillAt(0, silenceBytes, high)
            this.silence = tail.toString("hex")
        }
        tail.blitAt(0, capture, capture.length - silenceBytes, silenceBytes)
        return (
            tail.toString("hex") === this.silence &&
            capture.indexOf(high ^ 0xff, (requestEnd >> 3) + 1) >= 0
        )
    }
}

import { EarlyTransfer } from "./early-transfer"
import { allowance } from "./listening-windows"
import { SpiSerialLine } from "./serial-line"

/** An early read has a capture of its own, and the heap may have no hole for a longer one. */
const LONGEST_EARLY_BYTES = 800

/** Whether something came after the request and has been over for `silenceBytes`. */
function hasAnswered(
    capture: Buffer,
    requestEnd: number,
    silenceBytes: number,
    high: number,
): boolean {
    const released = high ? -1 : 0
    const last = capture.length - 4
    for (let at = last; at > last - silenceBytes; at -= 4) {
        if (capture.getAt(at, "i32") !== released) return false
    }
    return capture.indexOf(high ^ 0xff, (requestEnd >> 3) + 1) >= 0
}

/** A Modbus line for a bus that is polled without a break. It reads ahead while the SPI is free. */
export class EagerSerialLine extends SpiSerialLine {
    readonly queues = true
    ahead?: Buffer
    aheadLength?: number

    protected override async readAhead(
        capture: Buffer,
        requestEnd: number,
        answerLength: number,
        peer: number,
    ): Promise<void> {
        const { ahead, early, bytesPerCharacter, silenceBytes } = this
        const characters = this.aheadLength ?? answerLength
        this.ahead = this.aheadLength = this.early = undefined
        if (!ahead || !hasAnswered(capture, requestEnd, silenceBytes, this.high)) return
        // Up to a character of the silence that was seen may have been the last byte's ones.
        const lead = (bytesPerCharacter | 0) + 1
        const waveform = early?.request === ahead ? early.waveform : this.waveformOf(ahead, peer)
        const onTime = (waveform.getAt(0, "u16") >> 3) + Math.ceil(characters * bytesPerCharacter)
        const length = lead + onTime + silenceBytes + allowance(this, peer)
        if (length > LONGEST_EARLY_BYTES) return
        const next = new EarlyTransfer(
            ahead,
            waveform,
            Buffer.alloc(length),
            lead,
            this.options.timeoutMs,
        )
        this.early = await this.spi.playEarly(this, next)
    }
}

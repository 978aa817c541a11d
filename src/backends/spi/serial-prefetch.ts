import { allowance } from "./listening-windows"
import { Prefetch } from "./prefetch"
import { SerialPrefetching, SpiSerialLine } from "./serial-line"

/** A prefetch has a capture of its own, and the heap may have no hole for a longer one. */
const LONGEST_CAPTURE = 800

/** Gives a Modbus line the means to prefetch, and returns it. */
export function prefetchFrames(line: SpiSerialLine): SpiSerialLine {
    line.prefetch = new SerialPrefetch(line)
    return line
}

class SerialPrefetch extends Prefetch implements SerialPrefetching {
    /** What the silence after a frame looks like, in hex, which the VM compares natively. */
    private silence = ""
    /** The capture for one longer read, which is mostly a poll's first. */
    private long?: Buffer

    constructor(private readonly line: SpiSerialLine) {
        super(line.spi, line)
    }

    async follow(
        capture: Buffer,
        requestEnd: number,
        next: Buffer,
        characters: number,
        peer: number,
    ): Promise<void> {
        if (!this.hasAnswered(capture, requestEnd)) return
        const line = this.line
        const { bytesPerCharacter, silenceBytes } = line
        // Up to a character of the silence that was seen may have been the last byte's ones.
        this.lead = (bytesPerCharacter | 0) + 1
        const waveform = this.request === next ? this.waveform : line.waveformOf(next, peer)
        const onTime = (waveform.getAt(0, "u16") >> 3) + Math.ceil(characters * bytesPerCharacter)
        const length = onTime + silenceBytes + allowance(line, peer)
        let kept: Buffer | undefined
        if (length > LONGEST_CAPTURE) {
            // The scope may still be sending what a kept capture holds.
            if (length === Infinity || line.spi.tap) return
            const needed = this.lead + length
            kept = this.long = this.long ?? line.spi.pool?.takeSpare(needed + (needed >> 5))
            if (!kept || kept === capture || kept.length < needed || kept.length > 2 * needed)
                return
        }
        this.restMs = line.options.timeoutMs
        await this.start(next, waveform, length, kept)
    }

    /** Whether something came after the request, and the silence after it is over too. */
    private hasAnswered(capture: Buffer, requestEnd: number): boolean {
        const { high, silenceBytes } = this.line
        const tail = Buffer.alloc(silenceBytes)
        if (this.silence.length !== 2 * silenceBytes) {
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

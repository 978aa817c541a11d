// One-wire slots as samples. `perUs` is the sample rate in samples a microsecond.
import { BAD_ANSWER, Fault, NO_ANSWER } from "../../faults"
import { PulseTiming, PulseWidths, ReadSlots } from "../lines"
import { Decoded, LATER_ZEROS, LEADING_ZEROS } from "./capture"
import { allocSamples, LEAD_IN, pullLow, Waveform } from "./waveform"

/** How far past the expected number pulses are still counted, for the fault's wording. */
const EXTRA_PULSES = 32

/** A read slot is whole bytes long, which puts every bit at the same place in its byte. */
function slotBytes(slots: ReadSlots, perUs: number): number {
    return Math.ceil((slots.slot * perUs) / 8)
}

/** An optional reset, the request, and read slots for `readBytes` bytes. */
export function encodePulses(
    timing: PulseTiming,
    perUs: number,
    resetUs: number,
    request: Buffer,
    readBytes: number,
    slots?: ReadSlots,
): Waveform {
    const zeroLow = Math.round(timing.zeroLow * perUs)
    const zeroSlot = Math.round(timing.zeroSlot * perUs)
    const oneLow = Math.round(timing.oneLow * perUs)
    const oneSlot = Math.round(timing.oneSlot * perUs)
    const byteGap = Math.round(timing.byteGap * perUs)
    const readLow = slots ? Math.round(slots.low * perUs) : 0
    const readSlot = slots ? slotBytes(slots, perUs) << 3 : 0
    const resetEnd = LEAD_IN + Math.round(resetUs * perUs)

    let at = resetUs ? resetEnd + Math.round(timing.presence * perUs) : LEAD_IN
    const longestByte = 8 * Math.max(zeroSlot, oneSlot) + byteGap
    const samples = allocSamples(at + request.length * longestByte + readBytes * 8 * readSlot)
    if (resetUs) pullLow(samples, LEAD_IN, resetEnd)
    for (let i = 0; i < request.length; i++) {
        if (i > 0) at += byteGap
        for (let bit = 1; bit < 0x100; bit <<= 1) {
            const one = request[i] & bit
            pullLow(samples, at, at + (one ? oneLow : zeroLow))
            at += one ? oneSlot : zeroSlot
        }
    }
    const requestEnd = at
    for (let bit = 0; bit < readBytes * 8; bit++) {
        pullLow(samples, at, at + readLow)
        at += readSlot
    }
    return { samples: samples.slice(0, (at >> 3) + 1), requestEnd }
}

/** The bytes that a device put into the read slots starting at sample `from`. */
export function decodeReadSlots(
    capture: Buffer,
    from: number,
    perUs: number,
    high: number,
    length: number,
    slots: ReadSlots,
): Buffer {
    const bytes = Buffer.alloc(length)
    const step = slotBytes(slots, perUs)
    const first = from + ((slots.sampleAt * perUs) | 0)
    const mask = 0x80 >> (first & 7)
    const two = 2 * step
    const three = 3 * step
    for (let i = 0, at = first >> 3; i < length; i++) {
        // As a loop, this takes the VM twice as long.
        const half = at + 2 * two
        const bits =
            (capture[at] & mask) |
            ((capture[at + step] & mask) << 1) |
            ((capture[at + two] & mask) << 2) |
            ((capture[at + three] & mask) << 3) |
            ((capture[half] & mask) << 4) |
            ((capture[half + step] & mask) << 5) |
            ((capture[half + two] & mask) << 6) |
            ((capture[half + three] & mask) << 7)
        bytes[i] = (bits >> (~first & 7)) ^ high ^ 0xff
        at = half + 2 * two
    }
    return bytes
}

/** The answer of `PulseLine.sendAndListen`, read by pulse width from sample `from` on. */
export function decodePulseWidths(
    capture: Buffer,
    from: number,
    perUs: number,
    high: number,
    length: number,
    widths: PulseWidths,
): Decoded | Fault {
    let bytes = Buffer.alloc(length)
    const expected = length * 8
    const shortest = (widths.shortest * perUs) | 0
    const longestOne = (widths.longestOne * perUs) | 0
    const longest = Math.ceil(widths.longest * perUs)
    const size = capture.length
    const low = high ^ 0xff
    let count = 0
    let misshapen = false
    // This is `nextEdge` twice a pulse, without the calls, which would double the time. `lows` and
    // `highs` are the samples of that level in the byte at `index`, after the last edge.
    let index = from >> 3
    let lows = (capture[index] ^ high) & (0xff >> (from & 7))
    let highs = 0xff
    let lastIndex = index
    let byte = 0
    for (let bit = 0x100; bit === 0x100 && count < expected + EXTRA_PULSES;) {
        byte = 0
        for (bit = 1; bit < 0x100; bit <<= 1) {
            if (!lows) {
                lastIndex = index
                while ((lows = capture[++index]) === high);
                if (index >= size) break
                lows ^= high
            }
            let width = -LEADING_ZEROS[lows]
            highs = LATER_ZEROS[lows]
            if (!highs) {
                for (width += 8; (highs = capture[++index]) === low;) width += 8
                highs ^= low
            }
            width += LEADING_ZEROS[highs]
            lows = LATER_ZEROS[highs]
            if (width > longestOne) {
                if (width > longest) misshapen = true
            } else if (width < shortest) misshapen = true
            else byte |= bit
        }
        if (count < expected) bytes[count >> 3] = byte
        count += bit < 0x100 ? 7 - LEADING_ZEROS[bit] : 8
    }
    const end = (lastIndex << 3) + LEADING_ZEROS[highs]
    if (count === 0) return NO_ANSWER
    if (lastIndex >= size) return BAD_ANSWER
    if (count >> 3 !== length) return `the answer has ${count} pulses, not ${expected}`
    if (count & 7) {
        // A slice past the end is padded with zeros.
        bytes = bytes.slice(0, length + 2)
        bytes.setAt(length, "u16", byte | ((count & 7) << 8))
    }
    return misshapen ? "the answer has a pulse of no valid width" : { bytes, end }
}

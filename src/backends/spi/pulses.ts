// One-wire slots as samples. `perUs` is the sample rate in samples a microsecond.
import { BAD_ANSWER, Fault, NO_ANSWER } from "../../faults"
import { PulseTiming, PulseWidths, ReadSlots } from "../lines"
import { Decoded, LEADING_ZEROS } from "./capture"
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
    return { samples: samples.slice(0, (at >> 3) + 2), requestEnd }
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
    for (let i = 0, at = first >> 3; i < length; i++, at += 8 * step) {
        // As a loop, this takes the VM twice as long.
        const bits =
            (capture[at] & mask) |
            ((capture[at + step] & mask) << 1) |
            ((capture[at + 2 * step] & mask) << 2) |
            ((capture[at + 3 * step] & mask) << 3) |
            ((capture[at + 4 * step] & mask) << 4) |
            ((capture[at + 5 * step] & mask) << 5) |
            ((capture[at + 6 * step] & mask) << 6) |
            ((capture[at + 7 * step] & mask) << 7)
        bytes[i] = (bits >> (~first & 7)) ^ high ^ 0xff
    }
    return bytes
}

/** Exactly `length` bytes, read by pulse width from sample `from` on. */
export function decodePulseWidths(
    capture: Buffer,
    from: number,
    perUs: number,
    high: number,
    length: number,
    widths: PulseWidths,
): Decoded | Fault {
    const bytes = Buffer.alloc(length)
    const expected = length * 8
    const shortest = (widths.shortest * perUs) | 0
    const longestOne = (widths.longestOne * perUs) | 0
    const longest = Math.ceil(widths.longest * perUs)
    const size = capture.length
    const low = high ^ 0xff
    let count = 0
    let end = from
    let misshapen = false
    // This is `nextEdge` twice a pulse, without the calls, which would double the time.
    let index = from >> 3
    let lows = (capture[index] ^ high) & (0xff >> (from & 7))
    while (count < expected + EXTRA_PULSES && index < size) {
        let byte = 0
        let bit = 1
        for (; bit < 0x100; bit <<= 1) {
            if (!lows) {
                index++
                while (capture[index] === high) index++
                if (index >= size) break
                lows = capture[index] ^ high
            }
            const fall = (index << 3) + LEADING_ZEROS[lows]
            let highs = lows ^ (0xff >> (fall & 7))
            if (!highs) {
                index++
                while (capture[index] === low) index++
                highs = capture[index] ^ low
            }
            end = (index << 3) + LEADING_ZEROS[highs]
            lows = highs ^ (0xff >> (end & 7))
            const width = end - fall
            if (width > longestOne) {
                if (width > longest) misshapen = true
            } else if (width < shortest) misshapen = true
            else byte |= bit
        }
        if (count < expected) bytes[count >> 3] = byte
        count += bit < 0x100 ? 7 - LEADING_ZEROS[bit] : 8
    }
    if (end >= size << 3) return BAD_ANSWER
    if (count === 0) return NO_ANSWER
    if (count !== expected) return `the answer has ${count} pulses, not ${expected}`
    return misshapen ? "the answer has a pulse of no valid width" : { bytes, end }
}

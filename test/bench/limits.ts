// The least time that each manual allows for a poll, in µs.

const BITS_PER_CHARACTER = 10
/** 3.5 characters of the 11 bits that the specification gives one. */
const SILENCE_BITS = 38.5

/** Function 03: the request, the silence that ends it, the answer, and its silence. */
export function modbusReadUs(baud: number, registers: number): number {
    const characterUs = (BITS_PER_CHARACTER * 1e6) / baud
    const silenceUs = Math.max((SILENCE_BITS * 1e6) / baud, 1750)
    return (8 + 5 + 2 * registers) * characterUs + 2 * silenceUs
}

/** An S3100's readings mean nothing without its units, which are trusted for this long. */
const S3100_SETTINGS_LIFE_US = 400_000

/** Its eight readings, and their share of the reads of its nine settings. */
export function s3100PollUs(baud: number): number {
    return modbusReadUs(baud, 8) / (1 - modbusReadUs(baud, 9) / S3100_SETTINGS_LIFE_US)
}

/** The gateway times `pause` and `conversion` without knowing the module, so these are the slowest's. */
export const ITU = { start: 250, slot: 100, turnaround: 150, pause: 5000, conversion: 1_000_000 }

/** A start, the conversion, and two reads of each module. An idle slot parts any two bytes. */
export function md9901CycleUs(modules: number): number {
    const bytesUs = (count: number): number => (9 * count - 1) * ITU.slot
    const readUs = bytesUs(3) + ITU.turnaround + bytesUs(4) + ITU.pause
    return ITU.start + ITU.conversion + 2 * modules * readUs
}

/** The quickest module that the manual allows. */
export const M5S = { presenceDelay: 25, presence: 10, zeroHold: 40 }

/** A module has 200 new values a second. Reading it more often gives nothing. */
export const M5S_VALUE_US = 5000

export const M5000_SPACING_US = 1e6

/**
 * Why something failed, in words a technician can act on. Faults are returned, not thrown:
 * they are routine on a field bus, and a constant string costs no heap.
 */
export type Fault = string

export const NO_ANSWER = "no answer"
export const NO_COMMANDS = "the device takes no commands"
export const NO_PRESENCE = "no presence pulse"
export const BAD_CHECK = "the answer fails its check"
export const BAD_ANSWER = "the answer is cut short or malformed"

/** Nothing is wrong, but one answer is not enough to go on. Asking again settles it. */
export const UNCONFIRMED = "the answer is not confirmed yet"

export const TWO_ANSWERS = "two answers came: two devices share the address, or one is late"

export const BAD_REQUEST = "the request is not one of this bus's protocol"
export const READ_ONLY = "the request could change a device, and is not a read"

/** Why bytes that hold no frame are no answer. */
export function malformed(heard: Buffer): Fault {
    for (let i = 0; i < heard.length; i++) if (heard[i] !== 0) return BAD_ANSWER
    return "the answer is malformed: it is all zeros"
}

/** For a poll that failed on a bus with addresses, where damage that lasts has a second cause. */
export function withLikelyCause(fault: Fault): Fault {
    const isDamage =
        fault === BAD_CHECK || fault === BAD_ANSWER || fault.startsWith("the answer has")
    return isDamage ? `${fault} (noise, or two devices share the address)` : fault
}

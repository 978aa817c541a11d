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

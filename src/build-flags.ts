// Parts that reach into shared code. A site's program that has no use for one is compiled with its
// flag false, and so without its branches. Only a flag that is a whole condition is folded away.

/** Channels that are rows of a register map. */
export const HAS_MAPS: boolean = true
/** Parity, or a second stop bit. */
export const HAS_FRAMING: boolean = true
/** A bus whose line makes its polls by itself. */
export const HAS_LISTS: boolean = true
/** A line that reads ahead. */
export const HAS_PREFETCH: boolean = true

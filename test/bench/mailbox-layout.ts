// A buffer in the VM's heap that probe.vm.ts and mailbox.ts both use. These are offsets in it.

/** Marks its start in RAM. */
export const MARK = "fieldgate bench"
/** The id of the fiber that takes what the host has put into the inbox. */
export const RECEIVER_AT = 16
/** Counts the writes to the socket. */
export const WRITES_AT = 17
export const OUTBOX_LENGTH_AT = 18
/** Zero while the inbox is free. */
export const INBOX_LENGTH_AT = 20
/** For each bus, a count of polls that gave a reading. */
export const POLLS_AT = 24
export const INBOX_AT = 32
export const OUTBOX_AT = 128
export const MAILBOX_BYTES = 640

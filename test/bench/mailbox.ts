import type { VmState } from "../../host/sim/emulator/vm-state.js"
import * as layout from "./mailbox-layout.js"

export interface MailboxListener {
    /** The program wrote these bytes to its socket. */
    onWrite(bytes: Buffer): void
    /** A poll on the bus with this index gave a reading. */
    onPoll(bus: number): void
}

function asBuffer(ram: Uint8Array): Buffer {
    return Buffer.from(ram.buffer, ram.byteOffset, ram.length)
}

/** The host's end of probe.vm.ts. */
export class Mailbox {
    private readonly box: Buffer
    private incoming = Buffer.alloc(0)
    private readonly polls = Buffer.alloc(layout.INBOX_AT - layout.POLLS_AT)
    private writes = 0

    constructor(
        ram: Uint8Array,
        private readonly vm: Pick<VmState, "isRunningFibers" | "resume">,
        private readonly listener: MailboxListener,
    ) {
        const at = asBuffer(ram).indexOf(layout.MARK)
        this.box = asBuffer(ram).subarray(at, at + layout.MAILBOX_BYTES)
    }

    /** Whether the program has made its mailbox yet. */
    static isIn(ram: Uint8Array): boolean {
        return asBuffer(ram).includes(layout.MARK)
    }

    /** Has the program's socket receive `bytes`. */
    send(bytes: Buffer): void {
        this.incoming = Buffer.concat([this.incoming, bytes])
    }

    /** Has to run between any two of the program's writes, and throws if it did not. */
    exchange(): void {
        const { box, polls } = this
        if (box[layout.WRITES_AT] !== this.writes) this.takeWrite()
        for (let bus = 0; bus < polls.length; bus++) {
            for (; polls[bus] !== box[layout.POLLS_AT + bus]; polls[bus]++)
                this.listener.onPoll(bus)
        }
        if (this.incoming.length === 0 || box[layout.INBOX_LENGTH_AT] || this.vm.isRunningFibers)
            return
        // As with TCP, what has come meanwhile is read together.
        const length = this.incoming.copy(box.subarray(layout.INBOX_AT, layout.OUTBOX_AT))
        box[layout.INBOX_LENGTH_AT] = length
        this.incoming = this.incoming.subarray(length)
        this.vm.resume(box[layout.RECEIVER_AT])
    }

    private takeWrite(): void {
        this.writes = (this.writes + 1) & 0xff
        if (this.box[layout.WRITES_AT] !== this.writes)
            throw new Error("the benchmark missed a write to the socket")
        const end = layout.OUTBOX_AT + this.box.readUInt16LE(layout.OUTBOX_LENGTH_AT)
        if (end > this.box.length) throw new Error("a write to the socket overflows the mailbox")
        this.listener.onWrite(Buffer.from(this.box.subarray(layout.OUTBOX_AT, end)))
    }
}

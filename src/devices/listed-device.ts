import { HAS_LISTS, HAS_PREFETCH } from "../build-flags"
import { Fault } from "../faults"
import { ListBus } from "../protocols/bus"
import { Device, Reading } from "./device"

export const EXCHANGE_BYTES = 4
/** Longer than an exchange at the usual rates. The next poll's list is chosen this early. */
const LOOK_AHEAD_MS = 60

/** Nothing to go on with the list, a fault to end the poll, or a list in place of the rest. */
export type Verdict = Buffer | Fault | undefined

/**
 * A device whose poll is data. It says which exchanges it needs and reads their answers, and never
 * drives its bus. So what comes next is known, and the line can send it while this answer is decoded.
 */
export abstract class ListedDevice<B extends ListBus<A>, A> extends Device<B> {
    /** The exchanges of a poll that starts in `inMs`, four bytes each. As `hex`, a list stays in flash. */
    abstract override exchangeList(inMs: number): Buffer

    override usualExchanges(): Buffer | undefined {
        return this.exchangeList(0)
    }

    /** Adds an answer to `reading`, or judges a fault. `count` is the poll's exchanges so far. */
    abstract take(
        answer: A | Fault,
        reading: Reading,
        exchange: number,
        count: number,
    ): Verdict | Promise<Verdict>

    async poll(following?: Device): Promise<Reading | Fault> {
        return await runList(this, {}, following)
    }
}

/** The one loop that makes the exchanges of every built-in device. It fills `reading`. */
export async function runList<A>(
    device: ListedDevice<ListBus<A>, A>,
    reading: Reading,
    following?: Device,
): Promise<Reading | Fault> {
    const { bus, address } = device
    let list: Buffer
    if (HAS_LISTS) {
        const replay = bus.line.replay
        list = replay?.made ?? device.exchangeList(0)
        if (replay) replay.made = undefined
    } else list = device.exchangeList(0)
    for (let at = 0, count = 1; at < list.length; count++) {
        const exchange = list.getAt(at, "i32")
        at += EXCHANGE_BYTES
        // Past the end of a buffer, this is undefined.
        let next: number | undefined = list.getAt(at, "i32")
        let nextAddress: number | undefined = next && address
        if (HAS_PREFETCH) {
            // A command that has come meanwhile should not wait for another poll's read.
            if (!next && following?.exchangeList && !bus.line.urgent) {
                next = following.exchangeList(LOOK_AHEAD_MS)?.getAt(0, "i32")
                nextAddress = next && following.address
            }
        }
        if (HAS_LISTS) {
            if (bus.line.replay) bus.line.replay.asked = exchange
        }
        const answer = await bus.perform(address, exchange, nextAddress, next)
        const verdict = await device.take(answer, reading, exchange, count)
        if (typeof verdict === "string") return verdict
        if (!verdict) continue
        list = verdict
        at = 0
    }
    return reading
}

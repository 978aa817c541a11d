import { ExchangeList, LONGEST_ANSWER, MOST_POLLS } from "../../backends/exchange-list"
import { MOST_RARE_STEPS, MOST_STEPS } from "../../backends/exchange-list"
import { Device } from "../../devices/device"
import { EXCHANGE_BYTES } from "../../devices/listed-device"
import { StepBus } from "../../protocols/bus"

/** The polls that a line's list holds. Each goes by its device's index in the roster. */
export class ListedPolls {
    /** Undefined for a device that is not in the list. */
    readonly exchanges: (Buffer | undefined)[] = []
    readonly firstSteps: Buffer
    /** A bit for each exchange that has a period of its own. */
    readonly rareSteps: Buffer

    /** Each poll without any of those, which is how most are made. */
    private readonly plain: Buffer[] = []

    constructor(
        private readonly list: ExchangeList,
        devices: number,
    ) {
        const count = Math.min(devices, MOST_POLLS)
        this.exchanges.insert(0, count)
        this.firstSteps = Buffer.alloc(count)
        this.rareSteps = Buffer.alloc(count)
    }

    /**
     * Gives the line the poll of the device with this index, unless it has no room for it. Returns
     * false if the line has lost its list.
     */
    async add(index: number, device: Device, periodMs: number): Promise<boolean> {
        const list = this.list
        const bus = device.bus as StepBus
        const exchanges = device.usualExchanges?.()
        const count = (exchanges?.length ?? 0) / EXCHANGE_BYTES
        const first = list.steps
        if (!exchanges || first + count > MOST_STEPS) return true
        let rareSteps = 0
        for (let row = 0; row < count; row++) {
            const exchange = exchanges.getAt(row * EXCHANGE_BYTES, "i32")
            if (bus.stepOf(device.address, exchange).answerLength > LONGEST_ANSWER) return true
            if (!device.exchangePeriodMs?.(exchange)) continue
            if (row >= MOST_RARE_STEPS) return true
            rareSteps |= 1 << row
        }
        for (let row = 0; row < count; row++) {
            const exchange = exchanges.getAt(row * EXCHANGE_BYTES, "i32")
            const stepMs = device.exchangePeriodMs?.(exchange) ?? 0
            await list.add(index, periodMs, stepMs, bus.stepOf(device.address, exchange))
            if (list.steps !== first + row + 1) return false
        }
        this.exchanges[index] = exchanges
        this.firstSteps[index] = first
        this.rareSteps[index] = rareSteps
        if (rareSteps) this.plain[index] = without(exchanges, rareSteps)
        return true
    }

    /** The exchanges of a poll that has left some out. */
    made(index: number, leftOut: number): Buffer {
        const exchanges = this.exchanges[index] as Buffer
        if (!leftOut) return exchanges
        return leftOut === this.rareSteps[index] ? this.plain[index] : without(exchanges, leftOut)
    }
}

function without(exchanges: Buffer, leftOut: number): Buffer {
    for (let row = MOST_RARE_STEPS - 1; row >= 0; row--) {
        if (!(leftOut & (1 << row))) continue
        const at = row * EXCHANGE_BYTES
        exchanges = exchanges.slice(0, at).concat(exchanges.slice(at + EXCHANGE_BYTES))
    }
    return exchanges
}

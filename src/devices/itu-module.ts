import { Fault, NO_ANSWER, UNCONFIRMED } from "../faults"
import { ItuBus } from "../protocols/itu"
import { Device, DeviceOptions, Reading } from "./device"

/** What the MD99xx modules share. */
export abstract class ItuModule extends Device<ItuBus> {
    private wasSilent = false

    constructor(
        bus: ItuBus,
        options: DeviceOptions,
        protected readonly type: number,
        private readonly waitMs: number,
    ) {
        super(bus, options)
    }

    /** The type that a module answers with is the last two digits of its name. */
    override model(): string {
        return `MD${9900 + this.type}`
    }

    override conversionMs(): number {
        return this.waitMs
    }

    /** Adds what one answer's 16 data bits hold to `reading`. */
    abstract decode(data: number, reading: Reading): void

    /**
     * Reads until all `count` channels are in. A module gives them in turn, and moves on even
     * when its answer is lost, so a missed one comes round again within twice as many reads.
     */
    protected async readChannels(count: number): Promise<Reading | Fault> {
        const reading: Reading = {}
        for (let reads = 0; reads < 2 * count; reads++) {
            const data = await this.readConverted()
            if (typeof data === "string") return data
            this.decode(data, reading)
            if (reads + 1 >= count && Object.keys(reading).length >= count) return reading
        }
        for (const channel of this.channels()) reading[channel.key] = reading[channel.key] ?? null
        return reading
    }

    /** A module that has just come back may have missed the start, and then has nothing real. */
    protected async readConverted(): Promise<number | Fault> {
        const data = await this.bus.read(this.address, this.type)
        if (data === NO_ANSWER) this.wasSilent = true
        if (typeof data === "string" || !this.wasSilent) return data
        this.wasSilent = false
        return this.waitMs > 0 ? UNCONFIRMED : data
    }
}

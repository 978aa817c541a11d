import { Channel, ChannelKind, Command, Device, findChannel, Reading } from "../devices/device"
import { Fault, NO_COMMANDS } from "../faults"
import { condition, IS_WRONG_UNIT, RECORD_BYTES, WAS_HIGH, WAS_LOW } from "./conditioner"
import { countRows, textAt } from "./table"
import { DEVICE_CLASS, INPUT_UNIT, KEY, KIND, NAME, NUMBERS_AT, UNIT } from "./table-layout"
import { HAS_DEADBAND, HAS_HIGH, HAS_LOW, IS_FILTERED, IS_SCALED } from "./table-layout"
import { RESOLUTION, ROW_BYTES } from "./table-layout"

/** A `CheckedDriver` has these, as only its readings show how fine they are. */
export interface Source extends Device {
    fitResolutions?(table: Buffer, reading: Reading): boolean
    readonly resolutions?: number[]
}

/** A device with names, scaling, filters, alarms and deadbands. It stands in for that device. */
export class ConditionedDevice extends Device {
    /** As conditioner.ts describes it. */
    protected state: Buffer
    /** What was last published. Only a deadband needs it. */
    private last?: Reading
    protected hasChanged = true

    /** table-layout.ts describes `table`. */
    constructor(
        protected readonly inner: Source,
        protected readonly table: Buffer,
    ) {
        super(inner.bus, inner)
        this.state = Buffer.alloc(countRows(table))
        this.makeRoom()
    }

    /** Keeps only as much as the table's steps need. */
    protected makeRoom(): void {
        const { table, state } = this
        const rows = countRows(table)
        let steps = 0
        for (let index = 0; index < rows; index++) steps |= table[index * ROW_BYTES]
        if (!(steps & HAS_DEADBAND) !== !this.last) this.last = this.last ? undefined : {}
        // A slice past the end is padded with zeros.
        if (steps & (IS_FILTERED | HAS_DEADBAND) && state.length === rows)
            this.state = state.slice(0, rows * (1 + RECORD_BYTES))
    }

    /** For a table that can change. Runs before each reading goes through it. */
    protected updateTable?(): void

    override model(): string {
        return this.inner.model()
    }

    override serial(): string | undefined {
        return this.inner.serial()
    }

    override conversionMs(): number {
        return this.inner.conversionMs()
    }

    override takeChannelChange(): boolean {
        const changed = this.hasChanged
        this.hasChanged = false
        return changed
    }

    override forget(): void {
        this.inner.forget?.()
    }

    /** One that the site names is listed even while the device lacks it, as a probe may be. */
    channels(): Channel[] {
        const { inner, table } = this
        const channels = inner.channels().slice()
        for (let index = 0; index < countRows(table); index++) {
            const row = index * ROW_BYTES
            const steps = table[row]
            const key = textAt(table, row + KEY) as string
            const own = findChannel(channels, key)
            // A copy, because a driver may give the same objects every time.
            const channel: Channel = own ? Object.assign({}, own) : { key, kind: "number" }
            channels[own ? channels.indexOf(own) : channels.length] = channel
            const name = textAt(table, row + NAME)
            if (name) channel.name = name
            const kind = textAt(table, row + KIND)
            if (kind) {
                channel.kind = kind as ChannelKind
                channel.unit = textAt(table, row + UNIT)
                channel.deviceClass = textAt(table, row + DEVICE_CLASS)
            }
            if (steps & (IS_SCALED | IS_FILTERED)) {
                const resolution =
                    inner.resolutions?.[index] ??
                    table.getAt(table.getAt(row + NUMBERS_AT, "u16") + RESOLUTION, "f64")
                channel.decimals = Math.round(Math.log(resolution) / Math.LN10)
            }
            if (steps & HAS_HIGH) channels.push(alarmOf(channel, "high"))
            if (steps & HAS_LOW) channels.push(alarmOf(channel, "low"))
        }
        return channels
    }

    override exchangeList(inMs: number): Buffer | undefined {
        return this.inner.exchangeList?.(inMs)
    }

    override usualExchanges(): Buffer | undefined {
        return this.inner.usualExchanges?.()
    }

    override exchangePeriodMs(exchange: number): number {
        return this.inner.exchangePeriodMs?.(exchange) ?? 0
    }

    override usesEveryReading(): boolean {
        const table = this.table
        for (let index = 0; index < countRows(table); index++)
            if (table[index * ROW_BYTES] & ~IS_SCALED) return true
        // A table that can change may get a filter at any time.
        return !!this.updateTable
    }

    async poll(following?: Device): Promise<Reading | Fault> {
        return this.condition(await this.inner.poll(following))
    }

    override async write(command: Command): Promise<Reading | Fault> {
        const inner = this.inner
        const readBack = this.condition(inner.write ? await inner.write(command) : NO_COMMANDS)
        // Whoever sent the command waits for the state, be it the same.
        this.isRepeat = false
        return readBack
    }

    private condition(reading: Reading | Fault): Reading | Fault {
        if (typeof reading === "string") return reading
        this.updateTable?.()
        const { inner, table, state, last } = this
        if (inner.takeChannelChange() || this.hasChanged) this.startAfresh()
        if (inner.fitResolutions?.(table, reading)) this.hasChanged = true
        const rows = countRows(table)
        let isNews = false
        for (let index = 0; index < rows; index++) {
            if (condition(table, state, index, reading, last, inner.resolutions?.[index]))
                isNews = true
        }
        if (!last) return reading
        for (const key of Object.keys(reading)) {
            if (last[key] !== reading[key]) isNews = true
            last[key] = reading[key]
        }
        this.isRepeat = !isNews
        return reading
    }

    /** Units may have changed, and a value in one must not be mixed with a value in another. */
    protected startAfresh(): void {
        const { table, state } = this
        this.hasChanged = true
        const channels = this.inner.channels()
        for (let index = 0; index < countRows(table); index++) {
            const row = index * ROW_BYTES
            state[index] &= WAS_HIGH | WAS_LOW
            const key = textAt(table, row + KEY) as string
            const channel = findChannel(channels, key)
            const inputUnit = textAt(table, row + INPUT_UNIT)
            if (!(table[row] & IS_SCALED) || !channel || channel.unit === inputUnit) continue
            state[index] |= IS_WRONG_UNIT
            const wanted = inputUnit ?? "counts"
            console.warn(`${this.name}: ${key} is not in ${wanted}, which its scale is for`)
        }
    }
}

function alarmOf({ key, name }: Channel, side: string): Channel {
    return { key: `${key}_${side}`, name: `${name ?? key} ${side}`, kind: "alarm" }
}

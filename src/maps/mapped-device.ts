// Any Modbus device, by the register map that the host has planned for it.
import * as ds from "@devicescript/core"
import { takeTurn } from "../backends/turns"
import { HAS_LISTS } from "../build-flags"
import { Channel, Command, Device, DeviceOptions, Reading, Value } from "../devices/device"
import { EXCHANGE_BYTES, ListedDevice, runList, Verdict } from "../devices/listed-device"
import { Fault, withLikelyCause } from "../faults"
import { Gateway } from "../gateway/gateway"
import { valueText } from "../outputs/value-text"
import { ModbusBus } from "../protocols/modbus"
import { DATA_AT, isException, READ_OVERHEAD } from "../protocols/modbus-frames"
import { MapChannels } from "./map-channels"
import {
    BLOCK,
    BLOCK_BYTES,
    BLOCK_DATA_AT,
    BLOCK_INTERVAL_MS,
    FLAGS,
    IS_CONTACT,
    MOST_FRESH_KEYS,
} from "./map-layout"
import { writeRows } from "./map-writes"
import { RegisterMap } from "./register-map"
import { isSame, readValue } from "./row-values"

// What is kept of a block: how its last read went, in one byte, and in 32 bits when the next is due.
const STATUS = 0
const DUE_AT = 1
const STATE_BYTES = 5

const NOT_READ = 0
const READ = 1
const REFUSED = 2

/** Decoding this many floats takes an RP2040 about as long as a bus should wait for its turn. */
const ROWS_PER_YIELD = 8

export class MappedDevice extends ListedDevice<ModbusBus, Buffer> {
    declare readonly channelTable: MapChannels
    /** The blocks' data as last read. */
    private readonly data: Buffer
    private readonly states: Buffer
    private readonly kept?: Reading

    /** `MapChannels` describes `keys` and `texts`. */
    constructor(
        private readonly gateway: Gateway,
        bus: ModbusBus,
        options: DeviceOptions,
        private readonly map: RegisterMap,
        keys: string[],
        texts: Buffer,
    ) {
        super(bus, options)
        this.data = Buffer.alloc(map.dataBytes)
        this.states = Buffer.alloc((map.reads.length / EXCHANGE_BYTES) * STATE_BYTES)
        this.channelTable = new MapChannels(map, keys, texts, this.data)
        if (keys.length <= MOST_FRESH_KEYS) return
        const kept: Reading = (this.kept = {})
        for (const key of keys) kept[key] = null
    }

    override model(): string {
        return this.map.model
    }

    /** The outputs go by `channelTable`, as this takes 200 bytes of heap a channel. */
    channels(): Channel[] {
        const table = this.channelTable
        return table.keys.map((_, index) => table.row(index))
    }

    /** A block that is read less often is due at once, so that it shows no value from before. */
    override forget(): void {
        const states = this.states
        for (let at = 0; at < states.length; at += STATE_BYTES) {
            if (states[at + STATUS] === READ) states[at + STATUS] = NOT_READ
            states.setAt(at + DUE_AT, "u32", 0)
        }
    }

    exchangeList(): Buffer {
        const { reads, table } = this.map
        const blocks = reads.length / EXCHANGE_BYTES
        // Those that every poll reads come first.
        if (!table.getAt((blocks - 1) * BLOCK_BYTES + BLOCK_INTERVAL_MS, "u32")) return reads
        const list = Buffer.alloc(reads.length)
        let length = 0
        for (let block = 0; block < blocks; block++) {
            if (this.states.getAt(block * STATE_BYTES + DUE_AT, "u32") > ds.millis()) continue
            list.blitAt(length, reads, block * EXCHANGE_BYTES, EXCHANGE_BYTES)
            length += EXCHANGE_BYTES
        }
        return list.slice(0, length)
    }

    override usualExchanges(): Buffer {
        const reads = this.map.reads
        let rareAt = 0
        while (rareAt < reads.length && !this.exchangePeriodMs(reads.getAt(rareAt, "i32")))
            rareAt += EXCHANGE_BYTES
        return reads.slice(rareAt).concat(reads.slice(0, rareAt))
    }

    override exchangePeriodMs(exchange: number): number {
        return this.map.table.getAt(this.blockOf(exchange) * BLOCK_BYTES + BLOCK_INTERVAL_MS, "u32")
    }

    private blockOf(exchange: number): number {
        let block = 0
        while (this.map.reads.getAt(block * EXCHANGE_BYTES, "i32") !== exchange) block++
        return block
    }

    async take(answer: Buffer | Fault, _: Reading | undefined, exchange: number): Promise<Verdict> {
        const { map, states } = this
        const block = this.blockOf(exchange)
        const at = block * STATE_BYTES
        const intervalMs = map.table.getAt(block * BLOCK_BYTES + BLOCK_INTERVAL_MS, "u32")
        const wasRefused = states[at + STATUS] === REFUSED
        if (intervalMs) states.setAt(at + DUE_AT, "u32", ds.millis() + intervalMs)
        if (typeof answer !== "string") {
            const dataAt = map.table.getAt(block * BLOCK_BYTES + BLOCK_DATA_AT, "u16")
            this.data.blitAt(dataAt, answer, DATA_AT, answer.length - READ_OVERHEAD)
            states[at + STATUS] = READ
            return undefined
        }
        if (isException(answer)) {
            states[at + STATUS] = REFUSED
            if (!wasRefused)
                await this.gateway.report(this.name, `${describeRead(map.reads, block)}: ${answer}`)
            // The other blocks' channels go on, if it has any that it gives.
            for (let other = 0; other < states.length; other += STATE_BYTES)
                if (states[other + STATUS] !== REFUSED) return undefined
        }
        this.forget()
        return withLikelyCause(answer)
    }

    override async poll(following?: Device): Promise<Reading | Fault> {
        const result = await runList(this, this.kept ?? {}, following)
        return typeof result === "string" ? result : await this.decode(result)
    }

    override async write(command: Command): Promise<Reading | Fault> {
        const { map, channelTable } = this
        const keys = Object.keys(command)
        const rows = keys.map(key => map.rowAt(channelTable.keys.indexOf(key)))
        // First, because a write has to keep its neighbours' bits, and may not be needed at all.
        let fault = await this.readBlocksOf(rows)
        if (fault) return fault
        const outcome = await writeRows(
            this.bus,
            this.address,
            map,
            this.data,
            rows,
            keys.map(key => command[key]),
        )
        if (outcome) fault = await this.readBlocksOf(rows)
        if (typeof outcome === "string" || fault) return fault ?? (outcome as Fault)
        // Whoever sent the command for a relay compares that by itself.
        for (let i = 0; i < keys.length; i++) {
            const held = readValue(map.table, rows[i], this.data)
            if (map.table[rows[i] + FLAGS] & IS_CONTACT) continue
            if (!isSame(held, command[keys[i]]))
                return `${keys[i]} reads back as ${valueText(held as Value)}`
            command[keys[i]] = held as Command[string]
        }
        await this.readForgotten()
        return await this.decode(this.kept ?? {})
    }

    /** After a failed poll, a command's reading would have no other values. The command stands either way. */
    private async readForgotten(): Promise<void> {
        for (let block = 0; block * STATE_BYTES < this.states.length; block++) {
            if (this.states[block * STATE_BYTES + STATUS] !== NOT_READ) continue
            const exchange = this.map.reads.getAt(block * EXCHANGE_BYTES, "i32")
            const answer = await this.bus.perform(this.address, exchange)
            // Taking a failure would forget the blocks that the command has read.
            if (typeof answer === "string" && !isException(answer)) return
            await this.take(answer, undefined, exchange)
        }
    }

    private async readBlocksOf(rows: number[]): Promise<Fault | undefined> {
        const { reads, table } = this.map
        const blocks = rows.map(row => table[row + BLOCK])
        for (let i = 0; i < blocks.length; i++) {
            if (blocks.indexOf(blocks[i]) < i) continue
            const exchange = reads.getAt(blocks[i] * EXCHANGE_BYTES, "i32")
            const answer = await this.bus.perform(this.address, exchange)
            await this.take(answer, undefined, exchange)
            if (typeof answer === "string") return withLikelyCause(answer)
        }
        return undefined
    }

    private async decode(reading: Reading): Promise<Reading> {
        const { map, states, data } = this
        const keys = this.channelTable.keys
        for (let index = 0; index < map.rowCount; index++) {
            const row = map.rowAt(index)
            const isRead = states[map.table[row + BLOCK] * STATE_BYTES + STATUS] === READ
            reading[keys[index]] = isRead ? (readValue(map.table, row, data) as Value) : null
            if ((index + 1) & (ROWS_PER_YIELD - 1)) continue
            await ds.sleep(0)
            if (HAS_LISTS) await takeTurn(this.bus.line)
        }
        return reading
    }
}

function describeRead(reads: Buffer, block: number): string {
    const at = block * EXCHANGE_BYTES
    const first = (reads[at + 1] << 8) | reads[at + 2]
    const table = ["coil", "discrete", "holding", "input"][reads[at] - 1]
    return `${table} ${first}` + (reads[at + 3] > 1 ? `-${first + reads[at + 3] - 1}` : "")
}

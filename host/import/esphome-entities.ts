// From one entity of ESPHome's `modbus_controller` to a channel, by the rules of that component.
import { isBitTable, type NumberType, REGISTER_COUNTS, type Table } from "../site/map-keys.js"
import { type Channel, quantityKeys } from "./findings.js"
import { type Item, Unconvertible } from "./item.js"
import type { Keys } from "./keys.js"
import { chain, IDENTITY, type Linear, parseLinear, undoes } from "./linear.js"

type Common = Pick<Channel, "name" | "intervalMs">
type Format = Pick<Channel, "words" | "bits"> & { type: NumberType }

interface Converted {
    channel: Channel
    /** Set if the original could be written, and this cannot. */
    whyReadOnly?: string
}

const TABLES: Record<string, Table> = {
    holding: "holding",
    read: "input",
    input: "input",
    coil: "coil",
    discrete_input: "discrete",
}
const TYPES: Record<string, NumberType> = {
    u_word: "u16",
    s_word: "s16",
    u_dword: "u32",
    s_dword: "s32",
    u_qword: "u64",
    s_qword: "s64",
    fp32: "f32",
}
const FORMATS: Record<string, Format> = Object.fromEntries(
    Object.entries(TYPES).flatMap(([name, type]) => [
        [name, { type }],
        ...(REGISTER_COUNTS[type] > 1 ? [[`${name}_r`, { type, words: "low-first" }]] : []),
    ]),
)
const NO_MASK = 0xffffffff
/** Of a number that gives no limits. */
const DEFAULT_LIMIT = 16_777_215

export const CONVERTERS: Record<string, (keys: Keys, common: Common) => Converted> = {
    sensor,
    binary_sensor: (keys, common) => ({ channel: contact(keys, common) }),
    text_sensor: text,
    number,
    select,
    switch: toggle,
    output() {
        throw new Unconvertible("an output is only written, and a channel is read back")
    },
}

function placeOf(keys: Keys, otherwise?: string): Pick<Channel, "table" | "address"> {
    const table = keys.choose("register_type", TABLES, otherwise)
    const offset = keys.get("byte_offset", "offset")?.number() ?? 0
    if (!isBitTable(table) && offset % 2)
        throw new Unconvertible("its offset is in the middle of a register")
    return {
        table,
        address: keys.need("address").number() + (isBitTable(table) ? offset : offset / 2),
    }
}

/** The lowest and highest bit of its mask. Undefined if that leaves out none of `size` bits. */
function maskOf(keys: Keys, size: number): [number, number] | undefined {
    const mask = keys.get("bitmask")?.number() ?? NO_MASK
    const digits = (mask % 2 ** size).toString(2)
    if (mask === NO_MASK || digits === "1".repeat(size)) return undefined
    if (!/^1+0*$/.test(digits))
        throw new Unconvertible("the bits of its bitmask are not next to each other")
    return [digits.length - 1 - digits.lastIndexOf("1"), digits.length - 1]
}

function formatOf(keys: Keys, table: Table): Format {
    if (isBitTable(table))
        throw new Unconvertible("it takes a number from coils or discrete inputs")
    const format = keys.choose("value_type", FORMATS, "u_word")
    const count = REGISTER_COUNTS[format.type]
    const [size, registers] = ["response_size", "register_count"].map(key =>
        keys.get(key)?.number(),
    )
    if ((size && size !== 2 * (registers || count)) || (registers && registers < count))
        throw new Unconvertible("its registers are not of two bytes")
    const ends = count < 4 ? maskOf(keys, 16 * count) : void keys.get("bitmask")
    if (ends && !format.type.startsWith("u"))
        throw new Unconvertible("it has a bitmask on a signed value or a float")
    return { ...format, bits: ends?.join("-") }
}

function linearOf(lambda: Item | undefined): Linear {
    return lambda
        ? (parseLinear(lambda.text()) ?? lambda.refuse("is more than sums and multiples of x"))
        : IDENTITY
}

function refuseLambda(keys: Keys): void {
    keys.get("lambda")?.refuse("is code")
}

function filtersOf(keys: Keys): [string, Item][] {
    const filters = keys.get("filters")?.list() ?? []
    return filters.flatMap(filter =>
        filter.isGroup ? [...filter.entries()] : [[filter.text(), filter]],
    )
}

function sensor(keys: Keys, common: Common): Converted {
    const place = placeOf(keys)
    const format = formatOf(keys, place.table)
    let scale = linearOf(keys.get("lambda"))
    let decimals = keys.get("accuracy_decimals")?.number()
    const filters = filtersOf(keys)
    for (const [index, [filter, value]] of filters.entries()) {
        const isLast = index === filters.length - 1
        if (filter === "multiply") scale = chain(scale, { factor: value.number(), offset: 0 })
        else if (filter === "offset") scale = chain(scale, { factor: 1, offset: value.number() })
        else if (filter === "lambda") scale = chain(scale, linearOf(value))
        else if (filter === "round" && isLast)
            decimals = Math.min(value.number(), decimals ?? Infinity)
        else throw new Unconvertible(`a map has nothing like the filter ${filter}`)
    }
    return {
        channel: { ...common, ...place, ...format, ...scale, decimals, ...quantityKeys(keys) },
    }
}

function contact(keys: Keys, common: Common): Channel {
    refuseLambda(keys)
    const place = placeOf(keys)
    const ends = isBitTable(place.table) ? void keys.get("bitmask") : maskOf(keys, 16)
    const isOneBit = isBitTable(place.table) || (ends && ends[0] === ends[1])
    const filters = filtersOf(keys).map(([filter]) => filter)
    const other = filters.find(filter => filter !== "invert" || !isOneBit)
    if (other) throw new Unconvertible(`a map has nothing like the filter ${other}`)
    if (!isOneBit) return { ...common, ...place, bits: ends?.join("-"), offValue: "0" }
    return {
        ...common,
        ...place,
        bit: ends?.[0],
        ...(filters.length % 2 === 1 && { onValue: "0" }),
    }
}

function text(keys: Keys, common: Common): Converted {
    refuseLambda(keys)
    keys.choose("raw_encode", { ansi: true, none: true }, "ansi")
    const bytes = keys.get("response_size")?.number() ?? 2
    const registers = keys.get("register_count")?.number() || bytes / 2
    if (bytes % 2 || registers < bytes / 2)
        throw new Unconvertible("its registers are not of two bytes")
    return { channel: { ...common, ...placeOf(keys), type: "text", length: bytes / 2 } }
}

/** Makes `channel` writable, unless there is an `obstacle` or nobody could set the original. */
function writable(keys: Keys, channel: Channel, obstacle?: string | false, limits = {}): Converted {
    const isMultiple = keys.get("use_write_multiple")?.flag()
    const registers = keys.get("register_count")?.number()
    const count = REGISTER_COUNTS[(channel.type as NumberType) ?? "u16"]
    const whyReadOnly =
        (keys.get("internal")?.flag() ?? !keys.all.has("name"))
            ? "it is internal"
            : obstacle ||
              (registers && registers !== count
                  ? "it writes more registers than its type has"
                  : undefined)
    if (whyReadOnly) return { channel, whyReadOnly }
    return {
        channel: {
            ...channel,
            writable: true,
            ...(isMultiple && { write: "multiple" }),
            ...limits,
        },
    }
}

function number(keys: Keys, common: Common): Converted {
    const place = placeOf(keys, "holding")
    const format = formatOf(keys, place.table)
    const multiply = keys.get("multiply")?.number() ?? 1
    const read = chain({ factor: 1 / multiply, offset: 0 }, linearOf(keys.get("lambda")))
    const lambda = keys.get("write_lambda")
    const write = lambda ? parseLinear(lambda.text()) : { factor: multiply, offset: 0 }
    const { unit, deviceClass } = quantityKeys(keys)
    const obstacle = !write
        ? "its write_lambda is more than sums and multiples of x"
        : !undoes(read, write)
          ? "it writes by another scale than it reads"
          : !!format.bits && "it writes the whole register, and reads part of it"
    const min = keys.get("min_value")?.number() ?? -DEFAULT_LIMIT
    const max = keys.get("max_value")?.number() ?? DEFAULT_LIMIT
    return writable(
        keys,
        { ...common, ...place, ...format, ...read, unit, deviceClass },
        obstacle,
        { min, max },
    )
}

function select(keys: Keys, common: Common): Converted {
    refuseLambda(keys)
    const place = placeOf(keys, "holding")
    const pairs = [...keys.need("optionsmap").entries()].map(([name, code]) => [
        code.number(),
        name,
    ])
    const options = Object.fromEntries(pairs)
    if (Object.keys(options).length < pairs.length)
        throw new Unconvertible("two of its options have one code")
    const channel = { ...common, ...place, ...formatOf(keys, place.table), options }
    return writable(keys, channel, keys.get("write_lambda") && "its write_lambda is code")
}

function toggle(keys: Keys, common: Common): Converted {
    const channel = contact(keys, common)
    if (keys.get("inverted")?.flag()) throw new Unconvertible("a map has nothing like inverted")
    const obstacle = keys.get("write_lambda")
        ? "its write_lambda is code"
        : channel.offValue !== undefined && "any value but 0 is ON. Give onValue to write it"
    return writable(keys, channel, obstacle)
}

// From one channel of a register map to a `Register`, or to what is wrong with it.
import { pairedClass } from "../../src/outputs/home-assistant/classes.js"
import { nameProblem } from "./fields.js"
import {
    isBitTable,
    type MapEntry,
    REGISTER_COUNTS,
    type RegisterEntry,
    type Table,
    TABLES,
} from "./map-keys.js"
import { alternatives } from "./problem.js"
import {
    bitCount,
    isFloat,
    naturalDecimals,
    rangeOf,
    rawRange,
    type Register,
} from "./register-map.js"
import { canonicalUnit, quantityOf } from "./units.js"

type Key = keyof RegisterEntry

/** A mistake in the value of `key`, or without one in the whole channel. */
export class RegisterError extends Error {
    constructor(
        readonly key: Key | undefined,
        message: string,
    ) {
        super(message)
    }
}

const LAST_ADDRESS = 0xffff
/** The digit that manuals put before a number that counts from 1. */
const PREFIXES: Partial<Record<Table, number>> = { discrete: 1, input: 3, holding: 4 }
const MOST_DECIMALS = 12
const LONGEST_UNIT = 16
/** A select's options are one message to Home Assistant, and one piece of the heap. */
const MOST_OPTION_BYTES = 800

const NUMBER_KEYS: Key[] = [
    "factor",
    "offset",
    "decimals",
    "unit",
    "deviceClass",
    "total",
    "min",
    "max",
]
const CONTACT_KEYS: Key[] = ["bit", "onValue", "offValue"]

function refuse(entry: RegisterEntry, keys: Key[], reason: string): void {
    const key = keys.find(other => entry[other] !== undefined)
    if (key) throw new RegisterError(key, `${reason}. Remove ${key}.`)
}

function placeOf(entry: RegisterEntry): { table: Table; address: number } {
    const tables = TABLES.filter(table => entry[table] !== undefined)
    if (tables.length !== 1)
        throw new RegisterError(
            tables[1],
            `a channel has one place. Give it one of ${alternatives(TABLES)}, with its address.`,
        )
    const [table] = tables
    return { table, address: entry[table]! }
}

/** `isHex` is whether the address was written so, which is how to say that it is meant. */
function checkAddress({ table, address, count }: Register, isHex: boolean): void {
    const prefix = PREFIXES[table] ?? 0
    const base = [10_000 * prefix, 100_000 * prefix].find(
        (start, i) => prefix && address > start && address - start <= [9999, 0x10000][i],
    )
    if (base && !isHex) {
        const orHex =
            address <= LAST_ADDRESS
                ? `, or 0x${address.toString(16).toUpperCase()} if the device really has this address`
                : ""
        throw new RegisterError(
            table,
            `${address} looks like a number that counts from ${base + 1}, and addresses here count from 0. Use ${address - base - 1}${orHex}.`,
        )
    }
    if (address + count - 1 > LAST_ADDRESS)
        throw new RegisterError(
            table,
            `the last address is ${LAST_ADDRESS}, and this ends at ${address + count - 1}. Use the address on the wire.`,
        )
}

function fieldOf(entry: RegisterEntry, type: Register["type"]): Register["field"] {
    const { bit, bits } = entry
    if (bit === undefined && bits === undefined) return undefined
    const key = bits ? "bits" : "bit"
    if (bits) refuse(entry, ["bit"], "bits names the bits already")
    if (type !== "u16" && type !== "u32")
        throw new RegisterError(
            key,
            `bits are taken from a u16 or a u32, not from ${type}. Use one of those.`,
        )
    const ends = bits?.split(/[-\u2013]/).map(Number) ?? [bit!]
    const [low, high] = [Math.min(...ends), Math.max(...ends)]
    const size = 16 * REGISTER_COUNTS[type]
    if (high >= size)
        throw new RegisterError(key, `a ${type} has bits 0 to ${size - 1}. Use those.`)
    return high - low + 1 === size ? undefined : { shift: low, width: high - low + 1 }
}

/** A code may be given as the type reads it, or as its bits: -1 or 0xFFFF. */
function codeOf(register: Register, key: Key, text: string): number {
    if (isFloat(register) && !text.startsWith("0x"))
        return register.type === "f32" ? Math.fround(Number(text)) : Number(text)
    const bits = bitCount(register)
    const isSigned = register.type.startsWith("s")
    const code = /^(0x[\da-f]+|[+-]?\d+)$/i.test(text) ? BigInt(text) : undefined
    if (
        code === undefined ||
        code >= 2n ** BigInt(bits) ||
        code < (isSigned ? -(2n ** BigInt(bits - 1)) : 0n)
    ) {
        const [low, high] = rawRange(register)
        throw new RegisterError(
            key,
            `this register cannot hold ${text}. Use a whole number from ${low} to ${high}, or another type.`,
        )
    }
    if (!isFloat(register)) return Number(isSigned ? BigInt.asIntN(bits, code) : code)
    const bytes = Buffer.from(code.toString(16).padStart(bits / 4, "0"), "hex")
    return register.type === "f32" ? bytes.readFloatBE() : bytes.readDoubleBE()
}

function addStates(register: Register, entry: RegisterEntry): void {
    const { onValue, offValue } = entry
    refuse(entry, [...NUMBER_KEYS, "options", "invalid"], "this channel is ON or OFF")
    register.offValue = codeOf(register, "offValue", offValue ?? "0")
    if (onValue !== undefined) register.onValue = codeOf(register, "onValue", onValue)
    // Of a single bit, either value implies the other.
    if (bitCount(register) === 1) {
        register.onValue ??= 1 - register.offValue
        if (offValue === undefined) register.offValue = 1 - register.onValue
    }
    if (register.onValue === register.offValue)
        throw new RegisterError(
            "onValue",
            "ON and OFF are the same value. Give onValue and offValue two.",
        )
    if (register.writable && register.onValue === undefined)
        throw new RegisterError("writable", "nothing says what to write for ON. Add onValue.")
}

function addOptions(register: Register, entry: RegisterEntry): void {
    refuse(entry, NUMBER_KEYS, "this channel has names, not numbers")
    const options = Object.entries(entry.options!).map(([code, name]): [number, string] => [
        codeOf(register, "options", code),
        name,
    ])
    const names = options.map(([, name]) => name)
    const fail = (message: string): never => {
        throw new RegisterError("options", message)
    }
    if (options.length === 0) fail("there is no option. Give codes and their names.")
    if (new Set(options.map(([code]) => code)).size < options.length)
        fail("a code is there twice. Remove one.")
    for (const name of names) if (nameProblem(name)) fail(nameProblem(name)!)
    register.options = options
    if (!register.writable) return
    if (new Set(names).size < names.length)
        fail("two codes have one name, so a command could mean either. Rename one.")
    if (names.some(name => /[{[]/.test(name)))
        fail("a command cannot hold { or [. Use other brackets in the names.")
    if (Buffer.byteLength(JSON.stringify(names)) > MOST_OPTION_BYTES)
        fail(
            `the names of a writable channel can take ${MOST_OPTION_BYTES} bytes together. Shorten them.`,
        )
}

function checkNumber(register: Register, entry: RegisterEntry): void {
    const { factor, min, max, unit, deviceClass, total, writable } = register
    if (factor === 0)
        throw new RegisterError("factor", "every value would be the same. Use another factor.")
    if (naturalDecimals(register) > MOST_DECIMALS)
        throw new RegisterError(
            entry.factor === undefined ? "offset" : "factor",
            `factor and offset can have ${MOST_DECIMALS} decimals. Round them.`,
        )
    if ((unit?.length ?? 0) > LONGEST_UNIT)
        throw new RegisterError("unit", `a unit has up to ${LONGEST_UNIT} characters. Shorten it.`)
    if (deviceClass && pairedClass(deviceClass, quantityOf(unit).unit, !!total) !== deviceClass)
        throw new RegisterError(
            "deviceClass",
            `Home Assistant has no ${total ? "total" : "sensor"} of class ${deviceClass} ${unit ? `in ${unit}` : "without a unit"}. Remove deviceClass, or change the unit.`,
        )
    if (writable) refuse(entry, ["total"], "a setting is no meter's count")
    else refuse(entry, ["min", "max"], "this limits commands, and the channel is not writable")
    const [low, high] = rangeOf(register)
    for (const key of ["min", "max"] as const) {
        const value = register[key] ?? low
        if (value < low || value > high)
            throw new RegisterError(
                key,
                `this ${register.type} holds ${low} to ${high}, and not ${value}. Change the limit, the type or the factor.`,
            )
    }
    if ((min ?? low) >= (max ?? high))
        throw new RegisterError(
            max === undefined ? "min" : "max",
            "min is not below max. Correct one of them.",
        )
}

/** Throws a RegisterError. `map` has what holds for all its channels. */
export function toRegister(
    key: string,
    entry: RegisterEntry,
    map: MapEntry,
    isHex: (table: Table) => boolean,
): Register {
    const { table, address } = placeOf(entry)
    const { type = "u16", length, name, writable } = entry
    if (isBitTable(table))
        refuse(
            entry,
            ["type", "length", "words", "bytes", "bit", "bits"],
            `a ${table} is a single bit`,
        )
    if (type !== "text") refuse(entry, ["length"], "only a text has a length")
    else if (!length)
        throw new RegisterError("type", "a text needs its number of registers. Add length.")
    const register: Register = {
        ...{ key, table, address, type, name, writable },
        factor: entry.factor ?? 1,
        offset: entry.offset ?? 0,
        decimals: entry.decimals,
        deviceClass: entry.deviceClass,
        total: entry.total,
        min: entry.min,
        max: entry.max,
        count: type === "text" ? length! : REGISTER_COUNTS[type],
        words: type === "text" ? undefined : (entry.words ?? map.words),
        bytes: entry.bytes ?? map.bytes,
        field: fieldOf(entry, type),
        unit: entry.unit && canonicalUnit(entry.unit),
        writesMultiple: (entry.write ?? map.write) === "multiple",
        intervalMs: entry.interval,
        invalid: [],
    }
    checkAddress(register, isHex(table))
    if (name !== undefined && nameProblem(name)) throw new RegisterError("name", nameProblem(name)!)
    if (writable && (table === "input" || table === "discrete"))
        throw new RegisterError(
            "writable",
            `Modbus cannot write ${table === "input" ? "an input register" : "a discrete input"}. Remove writable, or use ${table === "input" ? "holding" : "coil"} if the device has it there.`,
        )
    if (!writable) refuse(entry, ["write"], "the channel is not writable")

    if (type === "text") {
        refuse(
            entry,
            [...NUMBER_KEYS, ...CONTACT_KEYS, "words", "options", "invalid"],
            "this channel is a text",
        )
        if (writable)
            throw new RegisterError("writable", "a text can only be read. Remove writable.")
        return register
    }
    if (isFloat(register)) refuse(entry, ["onValue", "offValue", "options"], "a float has no codes")
    register.invalid = [entry.invalid ?? []].flat().map(code => codeOf(register, "invalid", code))
    if (isBitTable(table) || CONTACT_KEYS.some(one => entry[one] !== undefined))
        addStates(register, entry)
    else if (entry.options) addOptions(register, entry)
    else checkNumber(register, entry)
    return register
}

/** Whether writing one would change the other. */
export function overlap(a: Register, b: Register): boolean {
    if (a.table !== b.table || a.address >= b.address + b.count || b.address >= a.address + a.count)
        return false
    const isAlike =
        a.address === b.address && a.count === b.count && a.words === b.words && a.bytes === b.bytes
    if (!isAlike || !a.field || !b.field) return true
    return (
        a.field.shift < b.field.shift + b.field.width &&
        b.field.shift < a.field.shift + a.field.width
    )
}

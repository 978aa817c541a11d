// `JSON.stringify` corrupts text outside ASCII, so payloads that may hold any are joined by hand.
import { Line } from "../../backends/lines"
import { takeTurn } from "../../backends/turns"
import { HAS_MAPS } from "../../build-flags"
import { Channel, Command, Reading } from "../../devices/device"
import { Fault } from "../../faults"
import { quote } from "../quote"
import { hasLongNumbers, valueText } from "../value-text"
import { PIECE_BYTES } from "./packets"

/** The runtime is far faster, but needs a hole in the heap for the whole text. */
const MOST_KEYS_AT_ONCE = 12
const KEYS_PER_TURN = 16
const MAX_ERROR_LENGTH = 120
const OPEN_BRACE = 0x7b
const OPEN_BRACKET = 0x5b
const NOT_A_COMMAND = 'a command is a flat JSON object, such as {"relay0":"ON"}'

/** A member of a JSON object with a comma before it, or nothing if there is no text. */
export function member(key: string, text: string | undefined): string {
    return text ? `,"${key}":${quote(text)}` : ""
}

/** Adds a member to the JSON object in `pieces`, none of which grows much past PIECE_BYTES. */
function addMember(pieces: string[], key: string, json: string): void {
    const last = pieces.length - 1
    const entry = `${last < 0 ? "{" : ","}"${key}":${json}`
    if (last >= 0 && pieces[last].byteLength + entry.byteLength <= PIECE_BYTES)
        pieces[last] += entry
    else pieces.push(entry)
}

function ended(pieces: string[]): string[] {
    if (!pieces.length) return ["{}"]
    pieces[pieces.length - 1] += "}"
    return pieces
}

/** One channel's member of `<device>/channels`. */
export function channelMember(channel: Channel): string {
    const { key, kind, unit, writable, name } = channel
    let extras = member("unit", unit) + (writable ? `,"writable":true` : "") + member("name", name)
    if (HAS_MAPS) extras += channel.limits ?? ""
    return `"${key}":{"kind":"${kind}"${extras}` + "}"
}

export function readingPayload(reading: Reading): string[] {
    const keys = Object.keys(reading)
    if (keys.length <= MOST_KEYS_AT_ONCE && !hasLongNumbers) return [JSON.stringify(reading)]
    const pieces: string[] = []
    for (const key of keys) addMember(pieces, key, valueText(reading[key]))
    return ended(pieces)
}

/** The same, with a turn of `line` for every few channels. */
export async function readingPayloadInTurns(reading: Reading, line: Line): Promise<string[]> {
    const keys = Object.keys(reading)
    if (keys.length <= MOST_KEYS_AT_ONCE && !hasLongNumbers) return [JSON.stringify(reading)]
    const pieces: string[] = []
    for (let i = 0; i < keys.length; i++) {
        if (i && !(i & (KEYS_PER_TURN - 1))) await takeTurn(line)
        addMember(pieces, keys[i], valueText(reading[keys[i]]))
    }
    return ended(pieces)
}

/** A fault may quote a command's key. Anything but printable ASCII in it becomes `?`. */
export function quoteFault(fault: Fault): string {
    const text = Buffer.from(fault.slice(0, MAX_ERROR_LENGTH))
    for (let i = 0; i < text.length; i++) if (text[i] < 0x20 || text[i] > 0x7e) text[i] = 0x3f
    return JSON.stringify(text.toString())
}

export function parseCommand(payload: Buffer): Command | Fault {
    // The runtime's parser recurses without a limit, and deep nesting would overrun its stack.
    const brace = payload.indexOf(OPEN_BRACE)
    const nested = payload.indexOf(OPEN_BRACE, brace + 1) >= 0 || payload.indexOf(OPEN_BRACKET) >= 0
    if (brace < 0 || nested) return NOT_A_COMMAND
    try {
        const parsed = JSON.parse(payload.toString())
        return typeof parsed === "object" ? parsed : NOT_A_COMMAND
    } catch {
        return NOT_A_COMMAND
    }
}

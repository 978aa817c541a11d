// The compiler gives every forward jump three bytes, and numbers strings and functions as it meets them, though
// only the first 248 numbers fit into one byte. This encodes the same instructions again, with each
// jump as short as it can be and the most used of each first.
import type { CodeGenerator, CompilerClasses } from "./direct-calls.js"

/** What is used of a function's finished code. */
export interface FunctionCode {
    binary: Uint8Array
    binPtr: number
    /** The function's header. */
    desc: Uint8Array
    /** Source position, length and offset in the code, in turn. */
    srcmap: number[]
}

interface Instruction {
    /** Its offset as the compiler wrote it. */
    at: number
    opcode: number
    operand?: number
}

const JUMPS = [13, 14, 78, 80, 81, 86]
const STRING_OPERANDS = [27, 37]
const FUNCTION_OPERANDS = [39, 75]
const FIRST_CONSTANT = 0x80

/** From here on, an operand's first byte holds its sign and length. */
const LONG_OPERAND = 0xf8
const NEGATIVE = 4

const LENGTH_AT = 4
const NAME_AT = 12
const STRING_INDEX = 0x3fff
const ASCII_STRING = 0x8000

export function withShortOperands(
    Generator: typeof CodeGenerator,
    { opTakesNumber }: CompilerClasses,
): typeof CodeGenerator {
    return class extends Generator {
        override serialize(): unknown {
            const functions = this.procs.map(({ writer }) => ({
                code: writer,
                instructions: decode(writer.binary.subarray(0, writer.binPtr), opTakesNumber),
            }))
            const all = functions.flatMap(({ instructions }) => instructions)
            const strings = renumberByUse(this.asciiLiterals, all, STRING_OPERANDS)
            // The VM starts at function 0.
            renumberByUse(this.procs, all, FUNCTION_OPERANDS, 1)
            for (const { code, instructions } of functions) {
                renumberName(code, strings)
                rewrite(code, instructions)
            }
            return super.serialize()
        }
    }
}

function decode(bytes: Uint8Array, takesNumber: (opcode: number) => boolean): Instruction[] {
    const instructions: Instruction[] = []
    // Zeros pad a function to whole words.
    for (let next = 0; bytes[next];) {
        const at = next++
        const opcode = bytes[at]
        let operand = opcode < FIRST_CONSTANT && takesNumber(opcode) ? bytes[next++] : undefined
        if (operand !== undefined && operand >= LONG_OPERAND) {
            const digits = bytes.subarray(next, (next += (operand & 3) + 1))
            const size = digits.reduce((sum, digit) => sum * 256 + digit, 0)
            operand = operand & NEGATIVE ? -size : size
        }
        instructions.push({ at, opcode, operand })
    }
    return instructions
}

function encode(opcode: number, operand: number | undefined): number[] {
    if (operand === undefined) return [opcode]
    if (operand >= 0 && operand < LONG_OPERAND) return [opcode, operand]
    const digits: number[] = []
    for (let rest = Math.abs(operand); rest > 0; rest >>>= 8) digits.unshift(rest & 0xff)
    return [opcode, LONG_OPERAND | (operand < 0 ? NEGATIVE : 0) | (digits.length - 1), ...digits]
}

/** Sorts `table` in place, but for its first `fixed` entries. Returns the new number of each. */
function renumberByUse(
    table: unknown[],
    all: Instruction[],
    opcodes: number[],
    fixed = 0,
): number[] {
    // The runtime's own functions have numbers beyond the table.
    const uses = all.filter(
        ({ opcode, operand }) => opcodes.includes(opcode) && operand! < table.length,
    )
    const entries = table.map((entry, index) => ({ entry, index, uses: 0 }))
    for (const { operand } of uses) entries[operand!].uses++
    const sorted = [
        ...entries.slice(0, fixed),
        ...entries.slice(fixed).sort((a, b) => b.uses - a.uses),
    ]
    const renumbered: number[] = []
    sorted.forEach(({ entry, index }, place) => {
        table[place] = entry
        renumbered[index] = place
    })
    for (const use of uses) use.operand = renumbered[use.operand!]
    return renumbered
}

function renumberName({ desc }: FunctionCode, renumbered: number[]): void {
    const header = new DataView(desc.buffer)
    const name = header.getUint16(NAME_AT, true)
    if ((name & ~STRING_INDEX) !== ASCII_STRING) return
    header.setUint16(NAME_AT, ASCII_STRING | renumbered[name & STRING_INDEX], true)
}

function rewrite(code: FunctionCode, instructions: Instruction[]): void {
    // Jumps start at their shortest, and grow until every one reaches its target.
    let offsets = new Map<number, number>()
    let bytes: number[] = []
    for (let isSettled = false; !isSettled;) {
        const placed = new Map<number, number>()
        bytes = []
        for (const { at, opcode, operand } of instructions) {
            placed.set(at, bytes.length)
            const distance = (offsets.get(at + operand!) ?? 0) - (offsets.get(at) ?? 0)
            bytes.push(...encode(opcode, JUMPS.includes(opcode) ? distance : operand))
        }
        isSettled = [...placed].every(([at, offset]) => offsets.get(at) === offset)
        offsets = placed
    }
    for (const { at, opcode, operand } of instructions) {
        if (JUMPS.includes(opcode) && !offsets.has(at + operand!))
            throw new Error("the compiler wrote a jump to no instruction")
    }
    for (let i = 2; i < code.srcmap.length; i += 3) {
        code.srcmap[i] = offsets.get(code.srcmap[i]) ?? bytes.length
    }
    while (bytes.length % 4 !== 0) bytes.push(0)
    code.binary = Uint8Array.from(bytes)
    code.binPtr = bytes.length
    new DataView(code.desc.buffer).setUint32(LENGTH_AT, bytes.length, true)
}

// From the compiler's bytes to statements, and back.
import { FIRST_CONSTANT, JUMPS, LOAD_LOCAL, LOAD_RESULT, type OpcodeTable } from "./opcodes.js"
import { STORE_LOCAL, STORE_RESULT } from "./opcodes.js"
import { type Expression, type Procedure, RESULT, type Statement } from "./statements.js"

/** What is used of a function's finished code. */
export interface FunctionCode {
    binary: Uint8Array
    binPtr: number
    /** The function's header. */
    desc: Uint8Array
    /** Source position, length and offset in the code, in turn. */
    srcmap: number[]
}

/** From here on, an operand's first byte holds its sign and length. */
const LONG_OPERAND = 0xf8
const NEGATIVE = 4

// In a function's header.
const LENGTH_AT = 4
const SLOTS_AT = 8
const PARAMETERS_AT = 10
const FLAGS_AT = 11
const TAKES_THIS = 0x01
const IS_CONSTRUCTOR = 0x02

export function decode(
    { binary, binPtr, desc, srcmap }: FunctionCode,
    table: OpcodeTable,
): Procedure {
    const bytes = binary.subarray(0, binPtr)
    const code: Statement[] = []
    const startingAt = new Map<number, Statement>()
    const jumps = new Map<Statement, number>()
    const stack: Expression[] = []
    // Zeros pad a function to whole words.
    for (let next = 0, start = 0, place = 0; bytes[next];) {
        const at = next++
        let opcode = bytes[at]
        if (opcode >= FIRST_CONSTANT) {
            stack.push({ opcode, operand: undefined, args: [] })
            continue
        }
        let operand = table.opTakesNumber(opcode) ? bytes[next++] : undefined
        if (operand !== undefined && operand >= LONG_OPERAND) {
            const digits = bytes.subarray(next, (next += (operand & 3) + 1))
            const size = digits.reduce((sum, digit) => sum * 256 + digit, 0)
            operand = operand & NEGATIVE ? -size : size
        }
        const args = stack.splice(stack.length - table.opNumRealArgs(opcode))
        if (opcode === LOAD_RESULT) [opcode, operand] = [LOAD_LOCAL, RESULT]
        if (opcode === STORE_RESULT) [opcode, operand] = [STORE_LOCAL, RESULT]
        if (!table.opIsStmt(opcode)) {
            stack.push({ opcode, operand, args })
            continue
        }
        while (srcmap[place + 5] <= at) place += 3
        const source = srcmap.slice(place, place + 2)
        const statement = { opcode, operand, args, source, index: code.length }
        if (JUMPS.includes(opcode)) jumps.set(statement, at + operand!)
        startingAt.set(start, statement)
        code.push(statement)
        start = next
    }
    for (const [statement, offset] of jumps) {
        statement.target = startingAt.get(offset)
        if (!statement.target) throw new Error("the compiler wrote a jump to no statement")
    }
    return {
        code,
        parameters: desc[PARAMETERS_AT],
        slots: new DataView(desc.buffer).getUint16(SLOTS_AT, true),
        isConstructor: (desc[FLAGS_AT] & IS_CONSTRUCTOR) !== 0,
        takesThis: (desc[FLAGS_AT] & TAKES_THIS) !== 0,
        isPlain: (desc[FLAGS_AT] & ~TAKES_THIS) === 0,
        maySleep: true,
    }
}

function instruction(opcode: number, operand: number | undefined): number[] {
    if (operand === undefined) return [opcode]
    if (operand === RESULT && opcode === LOAD_LOCAL) return [LOAD_RESULT]
    if (operand === RESULT && opcode === STORE_LOCAL) return [STORE_RESULT]
    if (operand >= 0 && operand < LONG_OPERAND) return [opcode, operand]
    const digits: number[] = []
    for (let rest = Math.abs(operand); rest > 0; rest >>>= 8) digits.unshift(rest & 0xff)
    return [opcode, LONG_OPERAND | (operand < 0 ? NEGATIVE : 0) | (digits.length - 1), ...digits]
}

function pushArguments({ args }: Expression, bytes: number[] = []): number[] {
    for (const arg of args) pushArguments(arg, bytes).push(...instruction(arg.opcode, arg.operand))
    return bytes
}

/** Gives each operand the fewest bytes, where the compiler gives a forward jump three. */
export function encode({ code, slots }: Procedure, into: FunctionCode): void {
    const heads = code.map(statement => pushArguments(statement))
    const tails = code.map(({ opcode, operand, target }) =>
        instruction(opcode, target ? 0 : operand),
    )
    // Jumps start at their shortest, and grow until every one reaches its target.
    const offsets = [0]
    for (let isSettled = false; !isSettled;) {
        isSettled = true
        code.forEach((_, i) => (offsets[i + 1] = offsets[i] + heads[i].length + tails[i].length))
        code.forEach(({ opcode, target }, i) => {
            if (!target) return
            const jump = instruction(opcode, offsets[target.index] - offsets[i] - heads[i].length)
            if (jump.length !== tails[i].length) isSettled = false
            tails[i] = jump
        })
    }
    into.srcmap = []
    code.forEach(({ source }, i) => {
        const last = code[i - 1]?.source
        if (source.length > 0 && (source[0] !== last?.[0] || source[1] !== last[1]))
            into.srcmap.push(...source, offsets[i])
    })
    into.binary = new Uint8Array((offsets[code.length] + 3) & ~3)
    code.forEach((_, i) => into.binary.set([...heads[i], ...tails[i]], offsets[i]))
    into.binPtr = into.binary.length
    const header = new DataView(into.desc.buffer)
    header.setUint32(LENGTH_AT, into.binPtr, true)
    header.setUint16(SLOTS_AT, slots, true)
}

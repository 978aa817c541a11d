// A function's bytecode as statements. Their operands are expressions, which change nothing.
import { FINAL, JUMP, RETHROW, THROW_JUMP } from "./opcodes.js"

/** In place of a local's slot: the register that calls leave their result in. It takes a byte less. */
export const RESULT = -1

export interface Expression {
    opcode: number
    operand?: number
    args: Expression[]
}

export interface Statement extends Expression {
    target?: Statement
    /** Its position and length in the source. */
    source: number[]
    /** Until `sweep` takes it out. Jumps to it then go to the next. */
    isRemoved?: boolean
    /** Its place in the function, as of the last `sweep`. */
    index: number
}

export interface Procedure {
    code: Statement[]
    /** They come first among the slots. */
    parameters: number
    slots: number
    isConstructor: boolean
    takesThis: boolean
    /** Neither a constructor, nor with a rest parameter. */
    isPlain: boolean
    /** Not in the bytecode: whoever knows the source may clear it. */
    maySleep: boolean
}

export function visit(node: Expression, see: (node: Expression) => void): void {
    see(node)
    for (const arg of node.args) visit(arg, see)
}

export function copy({ opcode, operand, args }: Expression): Expression {
    return { opcode, operand, args: args.map(copy) }
}

/** Where control can go from each statement, but for exceptions. */
export function successors(code: Statement[]): number[][] {
    const afterFinally = code.filter(s => s.opcode === THROW_JUMP).map(s => s.target!.index)
    return code.map(({ opcode, target, index }) => {
        const next = FINAL.includes(opcode) || index + 1 === code.length ? [] : [index + 1]
        if (target) next.push(target.index)
        return opcode === RETHROW ? [...next, ...afterFinally] : next
    })
}

export function jumpTargets(code: Statement[]): Set<Statement | undefined> {
    return new Set(code.map(({ target }) => target))
}

/** Takes out the statements that are removed, that nothing reaches, or that jump to the next. */
export function sweep(procedure: Procedure): void {
    const code = withoutRemoved(procedure.code)
    const next = successors(code)
    const reached = new Set([0])
    for (const index of reached) for (const other of next[index]) reached.add(other)
    let following: Statement | undefined
    for (const statement of code.toReversed()) {
        const isIdle = statement.opcode === JUMP && statement.target === following
        statement.isRemoved = isIdle || !reached.has(statement.index)
        if (!statement.isRemoved) following = statement
    }
    procedure.code = withoutRemoved(code)
}

function withoutRemoved(code: Statement[]): Statement[] {
    const kept = code.filter(({ isRemoved }) => !isRemoved)
    for (const statement of kept) {
        while (statement.target?.isRemoved) statement.target = code[statement.target.index + 1]
    }
    kept.forEach((statement, index) => (statement.index = index))
    return kept
}

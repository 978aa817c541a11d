// Gives values that are never needed at once the same slot. A call takes 8 bytes of heap for each
// slot, for as long as it runs or sleeps, and a copy within one slot falls away.
import { bitOf, LAST_SLOT, liveness, slotsIn, written } from "./liveness.js"
import { LOAD_LOCAL, STORE_LOCAL } from "./opcodes.js"
import { type Expression, jumpTargets, type Procedure, RESULT } from "./statements.js"
import { type Statement, successors, visit } from "./statements.js"
import { lentArguments } from "./temporaries.js"

/** Reads and writes that have to be of one slot. */
class Value {
    private mergedInto?: Value
    slot?: number
    needsSlot = false
    readonly nodes: Expression[] = []
    /** Those that are needed at the same time as this. */
    readonly rivals: Value[] = []

    get root(): Value {
        return this.mergedInto ? (this.mergedInto = this.mergedInto.root) : this
    }

    merge(other: Value): void {
        const [kept, gone] = [this.root, other.root]
        if (kept === gone) return
        gone.mergedInto = kept
        kept.slot ??= gone.slot
        kept.needsSlot ||= gone.needsSlot
        kept.nodes.push(...gone.nodes)
        kept.rivals.push(...gone.rivals)
    }

    mayTake(slot: number | undefined): boolean {
        if (slot === undefined || slot === this.slot) return true
        if (this.slot !== undefined || (slot === RESULT && this.needsSlot)) return false
        return this.rivals.every(({ root }) => root.slot !== slot)
    }
}

/** For each statement, the value in each live local before it, and the value that it writes. */
function findValues(code: Statement[], locals: number): { held: Value[][]; made: Value[] } {
    const { before } = liveness(code)
    const held = code.map((): Value[] => [])
    const made = code.map(() => new Value())
    const slots = before.map(live => slotsIn(live & locals))
    successors(code).forEach((next, at) => {
        const output = written(code[at])
        for (const slot of slots[at]) held[at][slot] ??= new Value()
        for (const other of next) {
            for (const slot of slots[other]) {
                const value = slot === output ? made[at] : held[at][slot]
                value.merge((held[other][slot] ??= value))
            }
        }
    })
    // Parameters, and locals that count on starting as undefined.
    for (const slot of slots[0]) held[0][slot].root.slot = slot
    return { held, made }
}

function isLocal({ opcode, operand }: Expression, locals: number): boolean {
    return (opcode === LOAD_LOCAL || opcode === STORE_LOCAL) && (bitOf(operand!) & locals) !== 0
}

/** `locals` are those that only this function's statements can see. The others keep their slots. */
export function shareSlots({ code, slots }: Procedure, locals: number): void {
    const { held, made } = findValues(code, locals)
    const next = successors(code)
    const copies: Value[][] = []
    const valueOf = (at: number, load: Expression): Value => held[at][load.operand!].root
    const forLoads = (node: Expression, see: (load: Expression) => void): void =>
        visit(node, part => isLocal(part, locals) && see(part))
    for (const statement of code) {
        const { index, args } = statement
        for (const arg of args) forLoads(arg, load => valueOf(index, load).nodes.push(load))
        for (const arg of lentArguments(statement))
            forLoads(arg, load => (valueOf(index, load).needsSlot ||= load.operand !== RESULT))

        const output = written(statement)
        if (output === undefined || !(bitOf(output) & locals)) continue
        const value = made[index].root
        const isStore = statement.opcode === STORE_LOCAL
        if (isStore) value.nodes.push(statement)
        if (output === RESULT) value.slot = RESULT
        const source = isStore && isLocal(args[0], locals) ? valueOf(index, args[0]) : undefined
        if (source) copies.push([value, source])
        for (const other of next[index]) {
            for (const { root } of Object.values(held[other])) {
                if (root === value || root === source) continue
                value.rivals.push(root)
                root.rivals.push(value)
            }
        }
    }

    for (const [{ root: a }, { root: b }] of copies) {
        const areRivals = a.rivals.some(({ root }) => root === b)
        if (!areRivals && a.mayTake(b.slot) && b.mayTake(a.slot)) a.merge(b)
    }
    const values = new Set([...Object.values(held[0]), ...made].map(({ root }) => root))
    const isFree = (slot: number): boolean =>
        slot > LAST_SLOT ? slot >= slots : (bitOf(slot) & locals) !== 0
    for (const value of [...values].sort((a, b) => b.nodes.length - a.nodes.length)) {
        let slot = value.slot ?? RESULT
        while (!value.mayTake(slot) || !isFree(slot)) slot++
        value.slot = slot
        for (const node of value.nodes) node.operand = slot
    }
    for (const statement of code) {
        const { opcode, operand, args } = statement
        const isCopy = opcode === STORE_LOCAL && args[0].opcode === LOAD_LOCAL
        if (isCopy && args[0].operand === operand) statement.isRemoved = true
    }
}

/** For as long as the result register holds the same as a local, reading that is a byte shorter. */
export function preferResult(code: Statement[], locals: number): void {
    const targets = jumpTargets(code)
    let twin: number | undefined
    for (const statement of code) {
        const { opcode, operand, args } = statement
        if (targets.has(statement)) twin = undefined
        for (const arg of args) {
            visit(arg, node => {
                if (node.opcode === LOAD_LOCAL && node.operand === twin) node.operand = RESULT
            })
        }
        const output = written(statement)
        if (output === twin || output === RESULT) twin = undefined
        const isCopy = opcode === STORE_LOCAL && args[0].opcode === LOAD_LOCAL
        if (isCopy && args[0].operand === RESULT && bitOf(operand!) & locals) twin = operand
    }
}

/** Closes the gaps that sharing has left. `captures` are the closures' reads and writes of slots. */
export function packSlots(procedure: Procedure, captures: Expression[]): void {
    const nodes = [...captures]
    for (const statement of procedure.code) {
        visit(statement, node => {
            if (node.opcode === LOAD_LOCAL || node.opcode === STORE_LOCAL) nodes.push(node)
        })
    }
    const { parameters } = procedure
    const others = nodes.filter(({ operand }) => operand! >= parameters)
    const used = [...new Set(others.map(({ operand }) => operand))]
    for (const node of others) node.operand = parameters + used.indexOf(node.operand)
    procedure.slots = parameters + used.length
}

// Leaves out work that changes no byte of a program, and takes half of a compilation.
import type TypeScript from "typescript-firmware"
import { type CodeGenerator, isUsersOwn, type Value } from "./compiler.js"

/** The texts of the firmware's files that have passed the type checker in this process. */
const passed = new Set<string>()

/** The expression whose type is asked for next, if that does not matter. */
let untyped: TypeScript.Node | undefined

function needsChecking({ fileName, text }: TypeScript.SourceFile): boolean {
    return !fileName.includes("node_modules/@devicescript/") && !passed.has(text)
}

export function withLessWork(Program: typeof CodeGenerator): typeof CodeGenerator {
    return class extends Program {
        private readonly names = new Map<TypeScript.Symbol | undefined, string | null>()

        override emit(): { success: boolean } {
            // The compiler checks the program as soon as it has assigned it.
            let tree: TypeScript.Program
            Object.defineProperty(this, "tree", {
                get: () => tree,
                set: (program: TypeScript.Program) => (tree = checkingOnlyWhatIsNew(program)),
            })
            return super.emit()
        }

        // Each expression's type is looked up only to complain of a missing `await`.
        override emitExpr(expression: TypeScript.Expression): Value {
            const file = expression.getSourceFile()
            untyped = file && !isUsersOwn(file) ? expression : undefined
            return super.emitExpr(expression)
        }

        override symName(symbol?: TypeScript.Symbol): string | null {
            if (!this.names.has(symbol)) this.names.set(symbol, super.symName(symbol))
            return this.names.get(symbol) ?? null
        }

        override emitLibrary(): void {}
    }
}

function checkingOnlyWhatIsNew(program: TypeScript.Program): TypeScript.Program {
    const checker = program.getTypeChecker() as TypeScript.TypeChecker & {
        getAnyType(): TypeScript.Type
    }
    // A view of it, because other programs may share the checker itself.
    const view: TypeScript.TypeChecker = Object.create(checker)
    view.getTypeAtLocation = node => {
        if (node !== untyped) return checker.getTypeAtLocation(node)
        untyped = undefined
        return checker.getAnyType()
    }
    program.getTypeChecker = () => view
    const check = program.getSemanticDiagnostics
    program.getSemanticDiagnostics = () => {
        const files = program.getSourceFiles()
        const entry = files.at(-1)
        const errors = files.filter(needsChecking).flatMap(file => check(file))
        if (errors.length > 0) return errors
        // A user's file is checked every time: what it imports may have changed.
        for (const file of files) if (file !== entry && !isUsersOwn(file)) passed.add(file.text)
        return []
    }
    return program
}

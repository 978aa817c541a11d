// Lets the programs of one process share their parsed files, and what the type checker has worked out
// about them. Most of a program is the same firmware as the last.
import type TypeScript from "typescript-firmware"
import { type CodeGenerator, type CompilerClasses, isUsersOwn } from "./compiler.js"

type File = TypeScript.SourceFile & {
    moduleAugmentations: unknown[]
    resolvedModules?: {
        forEach(see: (module?: TypeScript.ResolvedModule) => void): void
    }
}

interface Shared {
    checker: TypeScript.TypeChecker
    /** Where the checker looks files up. */
    program: TypeScript.Program
    /** The files that declare things outside themselves. A checker reads those only as it starts. */
    ambient: File[]
    /** What each import has meant to it. */
    imported: Map<string, File | undefined>
}

/** Each set of build flags and of libraries needs one, at some 30 MB. */
const MOST_CHECKERS = 8
/** Of one name: the flags' file has a text for each set of flags. */
const MOST_VERSIONS = 8

const parsed = new Map<string, TypeScript.SourceFile[]>()
/** The last used comes first. */
let idle: Shared[] = []
let inUse: Shared | undefined
let programsDone = 0

/** What the compiler would write on a node or a symbol, and holds for one program only. */
export function notesOn(owner: { notes?: { program: number } }): object {
    if (owner.notes?.program !== programsDone) owner.notes = { program: programsDone }
    return owner.notes
}

export function withReuse(
    Program: typeof CodeGenerator,
    classes: CompilerClasses,
): typeof CodeGenerator {
    shareFiles(classes)
    shareCheckers(classes)
    return class extends Program {
        override emit(): { success: boolean } {
            try {
                const result = super.emit()
                // A checker keeps its errors by file name, and would report them of the next program.
                if (inUse && result.success) idle = [inUse, ...idle].slice(0, MOST_CHECKERS)
                return result
            } finally {
                inUse = undefined
                programsDone++
            }
        }
    }
}

function shareFiles({ TsHost: { prototype } }: CompilerClasses): void {
    const parse = prototype.getSourceFile
    prototype.getSourceFile = function (name, ...rest) {
        const text = this.readFile(name)
        const versions = parsed.get(name) ?? []
        const file = versions.find(one => one.text === text) ?? parse.call(this, name, ...rest)
        if (file && text !== undefined)
            parsed.set(name, [...new Set([file, ...versions])].slice(0, MOST_VERSIONS))
        return file
    }
}

function shareCheckers({ ts }: CompilerClasses): void {
    const create = ts.createTypeChecker
    ts.createTypeChecker = program => {
        const files = program.getSourceFiles() as File[]
        // Nothing that another program has left behind is to hide an error in a user's code.
        const hasUserCode = files.some(isUsersOwn)
        // A checker keeps even the errors that a comment hides.
        const hidesErrors = files.at(-1)?.text.includes("@ts-")
        if (hasUserCode || hidesErrors) return remembering(create(program))

        const ambient = files.filter(
            file => !ts.isExternalModule(file) || file.moduleAugmentations.length > 0,
        )
        const imported = importedFiles(program)
        const fits = (old: Shared): boolean =>
            old.ambient.length === ambient.length &&
            old.ambient.every((file, index) => file === ambient[index]) &&
            [...imported].every(
                ([name, file]) => !old.imported.has(name) || old.imported.get(name) === file,
            )
        const shared = idle.find(fits) ?? startChecker(program, ambient, create)
        idle = idle.filter(other => other !== shared)
        shared.program = program
        for (const [name, file] of imported) shared.imported.set(name, file)
        for (const file of files) ts.bindSourceFile(file, program.getCompilerOptions())
        return (inUse = shared).checker
    }
}

function importedFiles(program: TypeScript.Program): Shared["imported"] {
    const imported: Shared["imported"] = new Map()
    for (const file of program.getSourceFiles() as File[]) {
        file.resolvedModules?.forEach(module => {
            const name = module?.resolvedFileName
            if (name) imported.set(name, program.getSourceFile(name) as File | undefined)
        })
    }
    return imported
}

function startChecker(
    program: TypeScript.Program,
    ambient: File[],
    create: (program: TypeScript.Program) => TypeScript.TypeChecker,
): Shared {
    const shared = { program, ambient, imported: new Map() }
    const current = new Proxy({} as TypeScript.Program, {
        get: (_, key) => Reflect.get(shared.program, key),
    })
    return Object.assign(shared, { checker: remembering(create(current)) })
}

/** The checker works these answers out anew each time, and the compiler asks again and again. */
function remembering(checker: TypeScript.TypeChecker): TypeScript.TypeChecker {
    checker.getSymbolAtLocation = once(checker.getSymbolAtLocation)
    checker.getTypeAtLocation = once(checker.getTypeAtLocation)
    checker.getFullyQualifiedName = once(checker.getFullyQualifiedName)
    return checker
}

function once<Key, Answer>(ask: (key: Key) => Answer): (key: Key) => Answer {
    const answers = new Map<Key, Answer>()
    return key => {
        let answer = answers.get(key)
        if (answer === undefined && !answers.has(key)) answers.set(key, (answer = ask(key)))
        return answer as Answer
    }
}

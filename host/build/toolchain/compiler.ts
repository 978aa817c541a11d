// The private classes of the pinned compiler, as far as Fieldgate extends them.
import type TypeScript from "typescript-firmware"
import type { FunctionCode } from "./bytecode/encoding.js"
import type { OpcodeTable } from "./bytecode/opcodes.js"

export type Method = TypeScript.MethodDeclaration
export type Value = object

export interface Procedure {
    reference(writer: object): Value
}

export interface Call {
    callexpr: TypeScript.Expression
    compiledCallExpr?: Value
}

/** What is used of the compiler's main class. */
export declare class CodeGenerator {
    constructor(entry: string, host: object)
    tree: TypeScript.Program
    writer: {
        emitExpr(opcode: number, ...operands: Value[]): Value
        emitStmt(opcode: number, ...operands: Value[]): void
        emitString(text: string): Value
    }
    protoDefinitions: { methodDecl?: Method; names: string[] }[]
    procs: { writer: FunctionCode; sourceNode: TypeScript.Node }[]
    asciiLiterals: string[]
    emit(): { success: boolean }
    serialize(): unknown
    emitLibrary(): void
    symName(symbol?: TypeScript.Symbol): string | null
    emitExpr(expression: TypeScript.Expression): Value
    emitCallLike(call: Call): Value
    emitClassDeclaration(declaration: TypeScript.ClassDeclaration): void
    emitFunction(method: Method, procedure: Procedure): void
    emitMethod(method: Method): void
    tryEmitIndex(expression: TypeScript.Expression): unknown
    ctorProc(declaration: TypeScript.Node): { dotPrototype(writer: object): Value }
    getSymAtLocation(node: TypeScript.Node): TypeScript.Symbol | undefined
    getBaseSyms(symbol?: TypeScript.Symbol): TypeScript.Symbol[]
    isStatic(method: Method): boolean
    markMethodUsed(name: string): void
}

export interface CompilerClasses extends OpcodeTable {
    ts: typeof TypeScript & {
        createTypeChecker(program: TypeScript.Program): TypeScript.TypeChecker
        bindSourceFile(file: TypeScript.SourceFile, options: TypeScript.CompilerOptions): void
    }
    TsHost: { prototype: TypeScript.CompilerHost }
    Program: typeof CodeGenerator
    Procedure: new (generator: CodeGenerator, name: string, method: Method) => Procedure
}

export function isUsersOwn({ fileName }: TypeScript.SourceFile): boolean {
    return fileName.includes(".user/")
}

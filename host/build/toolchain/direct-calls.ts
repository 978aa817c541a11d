// DeviceScript builds every class's prototype on the heap, at 18 bytes a method, and finds a method
// by comparing its name with every field's. Most calls can only mean one method. This compiles
// those to a direct call, as the compiler does for `super()`, and leaves a method out of its
// prototype when nothing looks its name up.
import { relative, resolve, sep } from "node:path"
import type TypeScript from "typescript-firmware"
import { packageFile } from "../../paths.js"
import { BIND, INDEX_SET } from "./bytecode/opcodes.js"
import type {
    Call,
    CodeGenerator,
    CompilerClasses,
    Method,
    Procedure as Compiled,
    Value,
} from "./compiler.js"

/**
 * The firmware and the libraries that it uses. The rest stays as the compiler makes it: the runtime
 * calls methods by name, and a user's own code may too, or may cast one class to another.
 */
const TRUSTED =
    /^(src|node_modules\/@devicescript\/(drivers|graphics|i2c|net|runtime|server|spi))\//

const trustedFiles = new Map<string, boolean>()

function isTrusted(node: TypeScript.Node): boolean {
    const { fileName } = node.getSourceFile()
    if (!trustedFiles.has(fileName)) {
        const path = relative(packageFile(), resolve(packageFile(), fileName))
        trustedFiles.set(fileName, TRUSTED.test(path.replaceAll(sep, "/")))
    }
    return trustedFiles.get(fileName)!
}

export function withDirectCalls({ ts, Program, Procedure }: CompilerClasses): typeof CodeGenerator {
    return class extends Program {
        private readonly procedures = new Map<Method, Compiled>()
        private replaceable?: Set<TypeScript.Node | undefined>

        override emitCallLike(call: Call): Value {
            const { callexpr } = call
            const isPlain = isTrusted(callexpr) && !ts.isOptionalChain(callexpr.parent)
            if (isPlain && ts.isPropertyAccessExpression(callexpr)) {
                const method = this.getSymAtLocation(callexpr)?.valueDeclaration
                if (method && this.isDirect(method) && !this.findReplaceable().has(method)) {
                    const target = this.procedureOf(method).reference(this.writer)
                    const owner = this.emitExpr(callexpr.expression)
                    call.compiledCallExpr = this.writer.emitExpr(BIND, target, owner)
                }
            }
            return super.emitCallLike(call)
        }

        override emitClassDeclaration(declaration: TypeScript.ClassDeclaration): void {
            super.emitClassDeclaration(declaration)
            for (const entry of this.protoDefinitions) {
                const method = entry.methodDecl
                if (method?.parent !== declaration || !this.isDirect(method)) continue
                entry.names = [`looked up: ${method.name.getText()}`]
            }
        }

        override tryEmitIndex(expression: TypeScript.Expression): unknown {
            if (ts.isPropertyAccessExpression(expression)) {
                const member = this.getSymAtLocation(expression)?.valueDeclaration
                const isField =
                    member && (ts.isPropertyDeclaration(member) || ts.isParameter(member))
                if (!isField) this.markMethodUsed(`looked up: ${expression.name.text}`)
            }
            return super.tryEmitIndex(expression)
        }

        override emitMethod(method: Method): void {
            if (!this.isDirect(method)) return super.emitMethod(method)
            const { writer } = this
            const target = this.procedureOf(method).reference(writer)
            const prototype = this.ctorProc(method.parent).dotPrototype(writer)
            writer.emitStmt(INDEX_SET, prototype, writer.emitString(method.name.getText()), target)
        }

        private isDirect(node: TypeScript.Node): node is Method {
            if (!ts.isMethodDeclaration(node) || !node.body || this.isStatic(node)) return false
            const owner = node.parent
            if (!ts.isClassDeclaration(owner) || !isTrusted(owner)) return false
            // Jacdac reaches a server's methods by the names of its registers and commands.
            return !owner.name?.text.endsWith("Server")
        }

        private procedureOf(method: Method): Compiled {
            let procedure = this.procedures.get(method)
            if (!procedure) {
                procedure = new Procedure(this, method.name.getText(), method)
                this.procedures.set(method, procedure)
                this.emitFunction(method, procedure)
            }
            return procedure
        }

        /** The methods that a subclass overrides, or that something is assigned over. */
        private findReplaceable(): Set<TypeScript.Node | undefined> {
            if (this.replaceable) return this.replaceable
            const replaceable = new Set<TypeScript.Node | undefined>()
            const assigned = new Set<string>()
            const methods: Method[] = []
            const visit = (node: TypeScript.Node): void => {
                if (ts.isMethodDeclaration(node)) methods.push(node)
                if (ts.isMethodDeclaration(node) || ts.isPropertyDeclaration(node)) {
                    const bases = this.getBaseSyms(this.getSymAtLocation(node.name))
                    for (const base of bases) replaceable.add(base.valueDeclaration)
                }
                const isAssignment =
                    ts.isBinaryExpression(node) &&
                    node.operatorToken.kind === ts.SyntaxKind.EqualsToken
                if (isAssignment && ts.isPropertyAccessExpression(node.left)) {
                    assigned.add(node.left.name.text)
                }
                ts.forEachChild(node, visit)
            }
            for (const file of this.tree.getSourceFiles()) if (!file.isDeclarationFile) visit(file)
            for (const method of methods)
                if (assigned.has(method.name.getText())) replaceable.add(method)
            return (this.replaceable = replaceable)
        }
    }
}

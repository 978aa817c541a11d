// What a source file asks of other files and packages, read by TypeScript's parser.
import { isBuiltin } from "node:module"
import ts from "typescript"

export interface Import {
    specifier: string
    /** `type` is erased before the file runs. `lookup` is the argument of some `resolve`. */
    kind: "value" | "type" | "lookup"
}

function importAt(node): [ts.Node | undefined, Import["kind"]] | undefined {
    if (ts.isImportDeclaration(node)) {
        return [node.moduleSpecifier, node.importClause?.isTypeOnly ? "type" : "value"]
    }
    if (ts.isExportDeclaration(node)) {
        return [node.moduleSpecifier, node.isTypeOnly ? "type" : "value"]
    }
    if (!ts.isCallExpression(node)) return undefined
    const callee = node.expression.getText()
    if (callee === "import" || callee === "require") return [node.arguments[0], "value"]
    return /\bresolve$/.test(callee) ? [node.arguments[0], "lookup"] : undefined
}

export function importsOf(file: string, text: string): Import[] {
    const imports: Import[] = []
    const visit = node => {
        const [source, kind] = importAt(node) ?? []
        if (source && ts.isStringLiteralLike(source)) imports.push({ specifier: source.text, kind })
        if (source && ts.isTemplateExpression(source)) {
            imports.push({ specifier: source.head.text, kind })
        }
        ts.forEachChild(node, visit)
    }
    visit(ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true))
    return imports
}

/** Undefined for a path, and for one of Node's own modules. */
export function packageOf(specifier: string): string | undefined {
    return isBuiltin(specifier) ? undefined : /^(@[\w.-]+\/)?\w[\w.-]*/.exec(specifier)?.[0]
}

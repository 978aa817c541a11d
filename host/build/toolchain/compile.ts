import { readFileSync } from "node:fs"
import { relative, resolve } from "node:path"
import { stripVTControlCharacters } from "node:util"
import { packageFile } from "../../paths.js"
import { FLAGS_FILE, flagsFor } from "../../plan/build-flags.js"
import { LIBRARY_ALIAS, realFile, withRealPaths } from "../../plan/user-code.js"
import { type BuildConfig, type DebugInfo, type Diagnostic, devicescript } from "./bundle.js"

export interface Program {
    bytecode: Uint8Array
    debugInfo: DebugInfo
}

let packageConfig: BuildConfig | undefined
let prelude: Record<string, string> | undefined

/** The build settings of this package: its own services and boards on top of DeviceScript's. */
export function buildConfig(): BuildConfig {
    return (packageConfig ??= readConfig())
}

function readConfig(): BuildConfig {
    const { compiler, compileServiceSpecs, compileBoards } = devicescript()
    const config: BuildConfig = { hwInfo: { "@name": "fieldgate" } }
    const errors: Diagnostic[] = []
    compileServiceSpecs(packageFile(), config, errors)
    compileBoards(packageFile(), config, errors)
    if (errors.length > 0) {
        throw new Error(errors.map(error => `${error.filename}: ${error.messageText}`).join("\n"))
    }
    return compiler.resolveBuildConfig(config)
}

/**
 * Compiles in memory and writes nothing. `entry` is a path inside this package; with `source`,
 * no file needs to be there.
 */
export function compile(entry: string, source?: string): Program {
    const { compiler } = devicescript()
    const config = buildConfig()
    const root = packageFile()
    const files = new Map<string, string>()
    prelude ??= compiler.preludeFiles(config)
    for (const [file, text] of Object.entries(prelude)) files.set(resolve(root, file), text)
    files.set(resolve(root, LIBRARY_ALIAS.file), LIBRARY_ALIAS.text)
    if (source !== undefined) {
        files.set(resolve(root, entry), source)
        files.set(FLAGS_FILE, flagsFor(source))
    }

    const errors: Diagnostic[] = []
    const result = compiler.compileWithHost(entry, {
        read: file =>
            files.get(resolve(root, file)) ?? readFileSync(realFile(resolve(root, file)), "utf8"),
        write: () => {},
        resolvePath: file => resolve(root, file),
        relativePath: file => relative(root, resolve(root, file)),
        log: () => {},
        error: diagnostic => errors.push(diagnostic),
        getConfig: () => config,
        // The VM verifies what it is given, in the simulator and on the chip.
        verifyBytecode: () => {},
    })
    if (!result.success) throw new Error(withRealPaths(compiler.formatDiagnostics(errors, true)))
    return { bytecode: result.binary, debugInfo: result.dbg }
}

export function functionNames({ debugInfo }: Program): string[] {
    return debugInfo.functions.map(({ name }) => name)
}

/** Turns the bytecode positions in a line of a VM stack trace into file and line. */
function locateInSource(program: Program, line: string): string {
    if (!line.includes("_F")) return line
    const { markedLine } = devicescript().compiler.parseStackFrame(program.debugInfo, line)
    return withRealPaths(stripVTControlCharacters(markedLine))
}

/** What the program itself, or the VM about it, says in a line of the runtime's log. */
export function programOutput(program: Program, logLine: string): string | undefined {
    const text = /^[>*!] (?!start: |DeviceScript Simulator)(.*)/.exec(logLine)?.[1]
    return text && locateInSource(program, text)
}

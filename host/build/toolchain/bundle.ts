// DeviceScript's compiler and VM are on npm only inside the CLI's bundle, which exports neither.
// This is the one file that reaches into it, and the reason its version is pinned exactly.
import { readFileSync } from "node:fs"
import { createRequire } from "node:module"
import { dirname } from "node:path"
import { compileFunction } from "node:vm"
import { withCompactCode } from "./compact.js"
import type { CompilerClasses } from "./compiler.js"
import { withDirectCalls } from "./direct-calls.js"
import { withLessWork } from "./quick.js"
import { notesOn, withReuse } from "./reuse.js"

export interface Diagnostic {
    filename: string
    line: number
    messageText: unknown
}

/** The rest of it is only ever handed back to the compiler. */
export interface DebugInfo {
    functions: { name: string }[]
}

export interface CompilerHost {
    read(file: string): string
    write(file: string, content: unknown): void
    resolvePath(file: string): string
    relativePath(file: string): string
    log(message: string): void
    error(diagnostic: Diagnostic): void
    getConfig(): BuildConfig
    verifyBytecode(bytecode: Uint8Array): void
}

export interface BuildConfig {
    hwInfo: Record<string, string>
    boards?: Record<string, BoardConfig>
    archs?: Record<string, ArchConfig>
}

export interface BoardConfig {
    archId: string
}

export interface ArchConfig {
    dcfgOffset: string
    binFlashOffset?: string | number
    fstorPages: number
}

interface Compiler {
    compileWithHost(
        entry: string,
        host: CompilerHost,
    ): { success: boolean; binary: Uint8Array; dbg: DebugInfo }
    resolveBuildConfig(local: BuildConfig): BuildConfig
    preludeFiles(config: BuildConfig): Record<string, string>
    formatDiagnostics(diagnostics: Diagnostic[], plain: boolean): string
    decodeDcfg(bytes: Uint8Array): { settings: Record<string, string | number> }
    UF2File: {
        fromFile(file: Uint8Array): { readBytes(at: number, length: number): Uint8Array | null }
    }
    parseStackFrame(debugInfo: DebugInfo, line: string): { markedLine: string }
}

interface CliInternals {
    compiler: Compiler
    compileServiceSpecs(folder: string, config: BuildConfig, errors: Diagnostic[]): void
    compileBoards(folder: string, config: BuildConfig, errors: Diagnostic[]): void
    /** A board file as the settings that the runtime reads. */
    compileBoard(arch: ArchConfig, board: BoardConfig): object
    /** What `devs bundle` writes a board and a flash store into a runtime image with. */
    patchFile(parts: {
        type: "uf2" | "bin"
        binary: Uint8Array
        arch: ArchConfig
        board: BoardConfig
        dcfg: object
        fstor: Uint8Array
    }): Promise<Uint8Array>
}

/** The Emscripten module of the VM. */
export interface VmModule {
    HEAPU8: Uint8Array
    _malloc(size: number): number
    _free(pointer: number): void
    _jd_em_process(): number
    _jd_em_frame_received(pointer: number): number
    _jd_em_tcpsock_on_event(event: number, pointer: number, length: number): void
    devsSetDeviceId(id: string): void
    devsDeploy(bytecode: Uint8Array): number
    flashSize?: number
    flashLoad?(): Uint8Array
    flashSave?(flash: Uint8Array): void
    dmesg(line: string): void
    panicHandler(code: number): void
    sendPacket(frame: Uint8Array): void
    sockIsAvailable(): boolean
    sockOpen(hostPointer: number, port: number): number
    sockWrite(pointer: number, length: number): number
    sockClose(): number
}

interface VmCode {
    withClock(date: { now(): number }): (settings: object) => Promise<VmModule>
    wasm: object
}

/** Node's types leave it out. */
declare const WebAssembly: {
    Module: new (bytes: Uint8Array) => object
    instantiate(module: object, imports: object): Promise<object>
}

const bundlePath = createRequire(import.meta.url).resolve(
    "@devicescript/cli/built/devicescript-cli.cjs",
)

let internals: CliInternals | undefined
let vmCode: VmCode | undefined

function evaluate(source: string, globals: Record<string, unknown> = {}): unknown {
    const module = { exports: {} }
    const scope = {
        module,
        exports: module.exports,
        require: createRequire(bundlePath),
        __filename: bundlePath,
        __dirname: dirname(bundlePath),
        ...globals,
    }
    return compileFunction(source, Object.keys(scope))(...Object.values(scope))
}

function extend(classes: CompilerClasses): unknown {
    return withReuse(withLessWork(withCompactCode(withDirectCalls(classes), classes)), classes)
}

/** The compiler's classes are private to its module, and can only be extended from within. */
function withOurChanges(source: string): string {
    const classes = "ts: ts3, TsHost, Program, Procedure, opTakesNumber, opNumRealArgs, opIsStmt"
    const start = source.indexOf("function constantFold(")
    const end = source.indexOf("function compileWithHost3(", start)
    const generator = source.slice(start, end).replace(/(\w+)(?=\.__ds_)/g, "notesOn($1)")
    // The bundler's copies of TypeScript's exports cost a getter's call at each use.
    const unwrap = "ts2 = ts3 = import_typescript = import_typescript2 = require_typescript();"
    const changes = `${unwrap} Program = extend({ ${classes} });`
    return source.slice(0, start) + generator + changes + source.slice(end)
}

/** Where the code of one of the bundle's modules starts and ends. */
function findModule(bundle: Buffer, name: string): [start: number, end: number] {
    const start = bundle.indexOf(`var require_${name} = `)
    return [start, bundle.indexOf("\n});\n", start) + 5]
}

/** The debugger has a second copy of the compiler, and so is almost half of what there is to parse. */
function withoutDebugger(bundle: Buffer): string {
    const [start, end] = findModule(bundle, "devicescript_dap")
    const standIn = "var require_devicescript_dap = () => ({});"
    return bundle.toString("utf8", 0, start) + standIn + bundle.toString("utf8", end)
}

export function devicescript(): CliInternals {
    if (internals) return internals
    const stock = withoutDebugger(readFileSync(bundlePath))
    // Leaving our changes out tells their faults from the firmware's.
    const source = process.env.FIELDGATE_STOCK_COMPILER ? stock : withOurChanges(stock)
    const exposed = `${source}
        log = () => {}
        const compiler = require_devicescript_compiler_node()
        return { compiler, compileServiceSpecs, compileBoards, compileBoard, patchFile }
    `
    return (internals = evaluate(exposed, { extend, notesOn }) as CliInternals)
}

/** What a call into a VM throws when its program reboots. That VM is of no more use. */
export class Reboot extends Error {}

/** Compiled once for all VMs, so that each finds the code as optimised as the last has left it. */
function loadVm(): VmCode {
    const bundle = readFileSync(bundlePath)
    const source = bundle.toString("utf8", ...findModule(bundle, "devicescript_vm"))
    const [, base64] = /wasmBinaryFile = "data:[^,]*,([^"]*)/.exec(source)!
    const withClock = evaluate(`return Date => { ${source} return require_devicescript_vm() }`, {
        __commonJS: (wrapped: Record<string, (exports: object, module: object) => void>) => () => {
            const module = { exports: {} }
            Object.values(wrapped)[0](module.exports, module)
            return module.exports
        },
        // The VM prints panics by itself; they are reported through `panicHandler` instead.
        console: { ...console, log: () => {} },
    }) as VmCode["withClock"]
    return { withClock, wasm: new WebAssembly.Module(Buffer.from(base64, "base64")) }
}

/** A fresh VM that reads the time, in ms, from `now`. */
export function instantiateVm(now: () => number): Promise<VmModule> {
    const { withClock, wasm } = (vmCode ??= loadVm())
    return withClock({ now })({
        instantiateWasm(imports: object, receive: (instance: object) => void) {
            void WebAssembly.instantiate(wasm, imports).then(receive)
            return {}
        },
        printErr: (text: string) => text.startsWith("program exited") || console.error(text),
        // Emscripten's own would set the exit code of this process.
        quit() {
            throw new Reboot("the firmware rebooted itself")
        },
    })
}

/** Stores the program in the VM, which verifies it first. */
export function deploy(vm: VmModule, bytecode: Uint8Array): void {
    const error = vm.devsDeploy(bytecode)
    if (error) throw new Error(`the VM refuses the program with error ${error}`)
}

/** Calls into the VM with a copy of `bytes` in its memory. */
export function withBytes(vm: VmModule, bytes: Uint8Array, call: (pointer: number) => void): void {
    const pointer = vm._malloc(bytes.length + 4)
    vm.HEAPU8.set(bytes, pointer)
    call(pointer)
    vm._free(pointer)
}

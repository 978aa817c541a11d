// `npm run bench`. docs/benchmark.md has the method and the figures.
import { readFileSync } from "node:fs"
import { Command, Option } from "commander"
import { loadRuntime } from "../../host/build/runtime.js"
import { loadBoard } from "../../host/site/boards.js"
import { type Backend, BACKENDS, type Load } from "./loads.js"
import { measure, type Run } from "./measure.js"
import type { Emulation } from "./rig.js"
import { type Outcome, ROWS } from "./rows.js"

const FLASH = ["ideal", "misses"] as const
type Flash = (typeof FLASH)[number]

interface Options {
    runtime?: string
    bootrom?: string
    rows: string[]
    backends: Backend[]
    flash: Flash[]
    profile?: boolean
}

/** The functions shown for a missed target, and with --profile. */
const BRIEF_PROFILE = 8
const FULL_PROFILE = 40

async function loadEmulation({ runtime, bootrom }: Options): Promise<Emulation> {
    if (!runtime || !bootrom) {
        throw new Error(
            "the benchmark needs the Pico's DeviceScript runtime and the RP2040's boot ROM. Name them with FIELDGATE_RUNTIME and FIELDGATE_BOOTROM, or with --runtime and --bootrom. docs/simulator.md says where to get them.",
        )
    }
    return {
        runtime: await loadRuntime(loadBoard("pico"), { file: runtime }),
        bootrom: readFileSync(bootrom),
    }
}

function report({ lines, verdict, run }: Outcome, wantsProfile: boolean): void {
    const say = (line: string): void => console.log(`  ${line}`)
    lines.forEach(say)
    say(`MQTT: ${run.packetsPerSecond.toFixed(1)} packets/s, ${run.bytesPerSecond.toFixed(0)} B/s`)
    say(`VM load: ${(100 * run.load).toFixed(0)} %`)
    if (run.leftOut.length > 0) say(`Left out for heap: ${run.leftOut.join(", ")}`)
    if (run.stalls > 0) say(`The runtime slept for good, and had to be woken: ${run.stalls} times`)
    if (verdict) say(`Target ${verdict.target}: ${verdict.isMet ? "met" : "MISSED"}`)
    const shown = wantsProfile ? FULL_PROFILE : verdict?.isMet === false ? BRIEF_PROFILE : 0
    for (const { name, share } of run.profile.shares().slice(0, shown))
        say(`${(100 * share).toFixed(1).padStart(6)} %  ${name}`)
}

async function runRows(emulation: Emulation, backend: Backend, options: Options): Promise<void> {
    // Emulation is deterministic, so rows can share a run.
    const runs = new Map<string, Promise<Run>>()
    const runOnce = (loads: Load[]): Promise<Run> => {
        const run = runs.get(String(loads)) ?? measure(emulation, backend, loads)
        runs.set(String(loads), run)
        return run
    }
    for (const name of options.rows) {
        const model = emulation.hasFlashMisses ? ", with flash cache misses" : ""
        console.log(`${backend}: ${ROWS[name].title}${model}`)
        report(await ROWS[name].measure(backend, runOnce), options.profile ?? false)
    }
}

async function bench(options: Options): Promise<void> {
    const emulation = await loadEmulation(options)
    for (const flash of options.flash) {
        for (const backend of options.backends)
            await runRows({ ...emulation, hasFlashMisses: flash === "misses" }, backend, options)
    }
}

const some = (flags: string, what: string, all: readonly string[]): Option =>
    new Option(flags, what).choices(all).default(all, "all")

await new Command("npm run bench --")
    .description("measure polling against the wire's own limit, on an emulated RP2040")
    .addOption(new Option("--runtime <file>", "the Pico's runtime").env("FIELDGATE_RUNTIME"))
    .addOption(new Option("--bootrom <file>", "the RP2040's boot ROM").env("FIELDGATE_BOOTROM"))
    .addOption(some("--rows <names...>", "what to measure", Object.keys(ROWS)))
    .addOption(some("--backends <names...>", "on which back ends", BACKENDS))
    .addOption(some("--flash <models...>", "without and with misses of the flash cache", FLASH))
    .option("--profile", "show time by VM function for every row, not only for a missed target")
    .action(bench)
    .parseAsync()
    .catch((error: Error) => {
        console.error(process.env.FIELDGATE_DEBUG ? error : `bench: ${error.message}`)
        process.exitCode = 1
    })

import { createImage } from "../../host/build/image.js"
import { compile, type Program, programOutput } from "../../host/build/toolchain/compile.js"
import { generateEntry } from "../../host/plan/entry.js"
import { Rp2040Board } from "../../host/sim/emulator/board.js"
import { VmState } from "../../host/sim/emulator/vm-state.js"
import { Plant } from "../../host/sim/plant.js"
import { loadBoard } from "../../host/site/boards.js"
import type { Site } from "../../host/site/site.js"
import { InstantBroker, publication } from "./broker.js"
import { addFlashMisses } from "./flash-cache.js"
import { readsOf } from "./loads.js"
import { Mailbox } from "./mailbox.js"
import { Profile } from "./profile.js"
import { Witness } from "./witness.js"

export interface Emulation {
    runtime: Uint8Array
    bootrom: Uint8Array
    hasFlashMisses?: boolean
}

export interface Publication {
    at: number
    bytes: number
    /** Of a reading: the index of its device's bus. */
    bus?: number
}

/** From a write to the socket to the broker's answer, as on a quiet Wi-Fi network. */
const ROUND_TRIP_US = 10_000
/** After the runtime has slept for so long with no transfer in flight, only an interrupt can wake it. */
const STALL_US = 20_000
const STEP_US = 1000
const STACK_TRACE_US = 20_000
const PATIENCE_US = 30e6
/** The runtime marks the lines of `console.warn` and `console.error`, and its own exceptions. */
const COMPLAINT = /^[*!] /

/** The program that the site generates, with the probe at its end. */
export function compileWithProbe(site: Site): Program {
    const broker = { host: "bench", port: 1883, tls: false }
    const entry = generateEntry(site, { hardware: "chip", broker })
    const probe = `import { attachProbe } from "../test/bench/probe.vm"\nattachProbe(gateway)\n`
    return compile("src/site.ts", entry + probe)
}

/**
 * A site's program on an emulated Pico, with its devices and a broker. The runtime is the plain
 * Pico's, as nothing emulates a Pico W's radio. Any fault ends the run. Times are in µs.
 */
export class Rig {
    readonly plant: Plant
    readonly board: Rp2040Board
    /** For each bus, when its good polls ended. */
    readonly polls: number[][]
    readonly publications: Publication[] = []
    readonly online = new Set<string>()
    /** How often the runtime has slept for good, and was woken as a frame on the network would. */
    stalls = 0

    private readonly witnesses = new Map<string, { witness: Witness; bus: number }>()
    private readonly complaints: string[] = []
    private readonly broker: InstantBroker
    private readonly answers: { at: number; bytes: Buffer }[] = []
    private vm?: VmState
    private mailbox?: Mailbox
    private sample = (): void => {}

    private constructor(
        readonly site: Site,
        readonly program: Program,
        image: Uint8Array,
        { bootrom, hasFlashMisses }: Emulation,
    ) {
        this.plant = new Plant(site)
        this.polls = site.buses.map(() => [])
        site.buses.forEach(({ devices }, bus) => {
            for (const device of devices) {
                const witness = new Witness(
                    device,
                    this.plant.devices.get(device.name)!,
                    readsOf(site, device).length || 1,
                )
                this.witnesses.set(device.name, { witness, bus })
            }
        })
        this.broker = new InstantBroker(
            bytes => this.answers.push({ at: this.board.nowUs + ROUND_TRIP_US, bytes }),
            (topic, payload, bytes) => this.hear(topic, payload, bytes),
        )
        const { cabling } = this.plant
        this.board = new Rp2040Board({ image, bootrom, cabling, onLog: line => this.read(line) })
        if (hasFlashMisses) addFlashMisses(this.board.machine.chip)
        this.board.machine.onSlice = () => {
            while (this.answers[0]?.at <= this.board.nowUs)
                this.mailbox?.send(this.answers.shift()!.bytes)
            // A program that has failed may have lost its heap, and the mailbox with it.
            if (this.complaints.length === 0) this.mailbox?.exchange()
            this.sample()
        }
    }

    static async start(site: Site, emulation: Emulation): Promise<Rig> {
        const program = compileWithProbe(site)
        const image = await createImage(loadBoard("pico"), emulation.runtime, {
            ...program,
            settings: {},
        })
        const rig = new Rig(site, program, image, emulation)
        rig.runUntil("the program's start", () => rig.findMailbox())
        return rig
    }

    /** Has a message arrive at the gateway's socket now. */
    deliver(topic: string, payload: string): void {
        this.mailbox?.send(publication(`fieldgate/${this.site.id}/${topic}`, payload))
    }

    runUntil(what: string, isDone: () => boolean): void {
        const deadline = this.board.nowUs + PATIENCE_US
        while (!isDone()) {
            if (this.board.nowUs > deadline)
                throw new Error(`${what} did not come in ${PATIENCE_US / 1e6} emulated seconds`)
            this.board.run(this.board.nowUs + STEP_US)
            this.endStall()
            if (this.complaints.length === 0) continue
            this.board.run(this.board.nowUs + STACK_TRACE_US)
            throw new Error(`the gateway says: ${this.complaints.join("\n")}`)
        }
    }

    /** The profile fills as the board runs on. */
    startProfile(): Profile {
        const profile = new Profile(this.program)
        let { nowUs, busyUs } = this.board
        this.sample = () => {
            profile.add(this.board.nowUs - nowUs, this.board.busyUs - busyUs, this.vm?.position)
            nowUs = this.board.nowUs
            busyUs = this.board.busyUs
        }
        return profile
    }

    private endStall(): void {
        const { nowUs, lastShiftUs, machine } = this.board
        const { core } = machine.chip
        if (!core.waiting || this.online.size === 0 || nowUs < lastShiftUs + STALL_US) return
        this.stalls++
        core.waiting = false
        core.eventRegistered = true
    }

    private findMailbox(): boolean {
        const { chip } = this.board.machine
        if (!Mailbox.isIn(chip.sram)) return false
        this.vm = VmState.find(chip, this.program.bytecode)
        if (!this.vm) throw new Error("the VM's state is not where runtime 2.16 keeps it")
        this.mailbox = new Mailbox(chip.sram, this.vm, {
            onWrite: bytes => this.broker.receive(bytes),
            onPoll: bus => this.polls[bus].push(this.board.nowUs),
        })
        return true
    }

    private hear(topic: string, payload: string, bytes: number): void {
        const [name, part] = topic.replace(`fieldgate/${this.site.id}/`, "").split("/")
        if (part === "error") throw new Error(`${name}: ${payload}`)
        if (part === "availability" && payload === "online") this.online.add(name)
        const device = part ? undefined : this.witnesses.get(name)
        device?.witness.check(payload)
        this.publications.push({ at: this.board.nowUs, bytes, bus: device?.bus })
    }

    private read(line: string): void {
        const text = programOutput(this.program, line)
        // Before the program starts, the runtime greets in the same way.
        if (text && this.mailbox && COMPLAINT.test(line)) this.complaints.push(text)
    }
}

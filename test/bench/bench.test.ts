import { execFile } from "node:child_process"
import { readFileSync } from "node:fs"
import { promisify } from "node:util"
import { generate } from "mqtt-packet"
import { describe, expect, it } from "vitest"
import { packageFile } from "../../host/paths.js"
import { generateEntry } from "../../host/plan/entry.js"
import { Plant } from "../../host/sim/plant.js"
import { InstantBroker } from "./broker.js"
import { FlashCache, MISS_CYCLES } from "./flash-cache.js"
import { md9901CycleUs, modbusReadUs, s3100PollUs } from "./limits.js"
import { siteOf } from "./loads.js"
import { Mailbox } from "./mailbox.js"
import * as layout from "./mailbox-layout.js"
import { measure, roundRate } from "./measure.js"
import { Profile } from "./profile.js"
import { compileWithProbe } from "./rig.js"
import { ROWS } from "./rows.js"
import { Witness } from "./witness.js"

describe("the wire's limit", () => {
    it("is 36.7 characters for eight registers, and has 1.75 ms of silence at high rates", () => {
        expect(1e6 / modbusReadUs(19200, 8)).toBeCloseTo(52.32)
        expect(modbusReadUs(100_000, 8)).toBe(2900 + 3500)
    })

    it("is 1.72 s for 32 MD9901, and leaves an S3100 the time for its settings", () => {
        expect(md9901CycleUs(32) / 1e6).toBeCloseTo(1.72)
        const second = (1e6 / s3100PollUs(19200)) * modbusReadUs(19200, 8)
        expect(second + 2.5 * modbusReadUs(19200, 9)).toBeCloseTo(1e6)
    })
})

it("the program is a Pico W's, with its pacer", () => {
    const broker = { host: "bench", port: 1883, tls: false }
    expect(generateEntry(siteOf("spi", ["m5s"]), { hardware: "chip", broker })).toContain(
        "new Pacer()",
    )
})

it("the front end has its lists under the heaviest load, with every default feature", () => {
    const site = siteOf("frontend", ["pacedS3100", "md9901AndRelays", "pacedM5s", "m5000"])
    expect(site).toMatchObject({ hasLists: true, crowdedOut: [] })
})

it("the flash cache holds two lines of eight bytes for each set, and drops the older", () => {
    const cache = new FlashCache()
    const [a, b, c] = [0, 1, 2].map(way => 0x1000_0000 + 8192 * way)
    const misses = [a, a + 7, a + 8, b, a, c, a, b, 0x2000_0000].map(
        at => cache.read(at) / MISS_CYCLES,
    )
    expect(misses).toEqual([1, 0, 1, 1, 0, 1, 0, 1, 0])
})

it("a rate is not skewed by polls that are reported in batches", () => {
    const polls = Array.from({ length: 80 }, (_, poll) => 40_000 * (poll >> 3))
    expect(roundRate(polls, 1)).toBeCloseTo(200, -1)
})

it("a rate counts whole rounds only, so the wait for a conversion is always part of it", () => {
    const polls = [900, 950, 1900, 1950, 2900, 2950].map(ms => ms * 1000)
    expect(roundRate(polls, 2)).toBe(1)
})

it("a target is met at its figure, and missed below it", async () => {
    const isMet = async rate => {
        const run = async () => ({ buses: [{ rate, published: 1 }] })
        return (await ROWS.m5000.measure("spi", run)).verdict.isMet
    }
    expect([await isMet(0.9801), await isMet(0.9799)]).toEqual([true, false])
})

it("a reading counts as right only if it is whole and the device gave it lately", () => {
    const site = siteOf("spi", ["m5s"])
    const model = new Plant(site).devices.get("sump")
    const witness = new Witness(site.buses[0].devices[0], model)
    const payload = JSON.stringify(model.inputs.fixed)
    expect(() => witness.check(payload)).toThrow("sump published value")
    model.tamper([])
    witness.check(payload)
    expect(() => witness.check("{}")).toThrow("value as undefined")
    for (let answers = 0; answers < 4; answers++) model.tamper([])
    expect(() => witness.check(payload)).toThrow("sump published value")
})

describe("the socket", () => {
    function open() {
        const ram = Buffer.alloc(4096)
        const box = ram.subarray(100)
        box.write(layout.MARK)
        const vm = { isRunningFibers: false, resumed: 0, resume: () => vm.resumed++ }
        const published = []
        const broker = new InstantBroker(
            bytes => mailbox.send(bytes),
            (...message) => published.push(message),
        )
        const mailbox = new Mailbox(ram, vm, { onWrite: bytes => broker.receive(bytes) })
        const write = bytes => {
            box.writeUInt16LE(bytes.copy(box, layout.OUTBOX_AT), layout.OUTBOX_LENGTH_AT)
            box[layout.WRITES_AT]++
        }
        return { box, vm, mailbox, write, published }
    }

    it("counts a packet that is written in pieces once", () => {
        const { mailbox, write, published } = open()
        const packet = generate({ cmd: "publish", topic: "a/b", payload: "12" })
        for (const piece of [packet.subarray(0, 4), packet.subarray(4)]) {
            write(piece)
            mailbox.exchange()
        }
        expect(published).toEqual([["a/b", "12", 9]])
    })

    it("ends the run rather than lose a write", () => {
        const { mailbox, write } = open()
        write(Buffer.of(1))
        write(Buffer.of(2))
        expect(() => mailbox.exchange()).toThrow("missed a write")
    })

    it("delivers only when the runtime would, which is while no fiber can run", () => {
        const { box, vm, mailbox, write } = open()
        vm.isRunningFibers = true
        write(generate({ cmd: "pingreq" }))
        mailbox.exchange()
        expect(vm.resumed).toBe(0)
        vm.isRunningFibers = false
        mailbox.exchange()
        expect([vm.resumed, box[layout.INBOX_LENGTH_AT], box[layout.INBOX_AT]]).toEqual([
            1, 2, 0xd0,
        ])
    })
})

it("the probe compiles into a site's program, whose profile names functions and files", () => {
    const program = compileWithProbe(siteOf("spi", ["m5s"]))
    const profile = new Profile(program)
    const { startpc } = program.debugInfo.functions.find(({ name }) => name === "socketWrite")
    profile.add(100, 75, startpc)
    expect(profile.shares()).toEqual([
        { name: "socketWrite (probe.vm.ts)", share: 0.75 },
        { name: "(asleep)", share: 0.25 },
    ])
})

it("without the runtime, the command says what to name", async () => {
    const env = { ...process.env, FIELDGATE_RUNTIME: "", FIELDGATE_BOOTROM: "" }
    const run = promisify(execFile)(process.execPath, ["--import", "tsx", "test/bench/main.ts"], {
        cwd: packageFile(),
        env,
    })
    await expect(run).rejects.toMatchObject({
        code: 1,
        stderr: expect.stringMatching(/^bench: .*FIELDGATE_RUNTIME and FIELDGATE_BOOTROM/),
    })
})

const { FIELDGATE_RUNTIME: runtime, FIELDGATE_BOOTROM: bootrom } = process.env

it.runIf(runtime && bootrom)("a device at 20 polls a second is measured as that", async () => {
    const emulation = { runtime: readFileSync(runtime), bootrom: readFileSync(bootrom) }
    const { buses, profile } = await measure(emulation, "spi", ["pacedM5s"])
    expect(buses[0].rate).toBeCloseTo(20, 0)
    expect(profile.shares().map(({ name }) => name)).toContain("decodeReadSlots (pulses.ts)")
})

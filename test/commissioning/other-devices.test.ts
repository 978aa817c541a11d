import { describe, expect, it } from "vitest"
import { startCabinet } from "../support/commissioning.js"

const failing = (code, pattern) => ({ code, stderr: expect.stringMatching(pattern) })

describe("an MD9901", () => {
    const start = () =>
        startCabinet({ unlisted: { hall: { spare: { model: "MD9901", address: 20 } } } })

    it("gets a new address, and is found there", async () => {
        const { run, device } = await start()
        expect(await run("device md9901 address 31 --address 20")).toMatchObject({
            code: 0,
            stdout: "address: 20 -> 31",
        })
        expect(device("spare").address).toBe(31)
        expect((await run("device md9901 address 4")).stdout).toMatch(
            /0 -> 4\nThe gateway still polls climate at address 0/,
        )
    })

    it("gets no address that is in use or out of range, and no other module gets the command", async () => {
        const { run, device, sniff } = await start()
        const { texts } = sniff("hall")
        expect(await run("device md9901 address 3 --address 20")).toMatchObject(
            failing(4, /address 3 is in use: an MD9905 answers/),
        )
        expect(await run("device md9901 address 32 --address 20")).toMatchObject(
            failing(4, /from 0 to 31/),
        )
        expect(await run("device md9901 address 9 --address 3")).toMatchObject(
            failing(2, /an MD9905 answers, not an MD9901/),
        )
        device("pumps").unplug()
        expect(await run("device md9901 address 3 --address 20")).toMatchObject(
            failing(4, /the site gives it to pumps/),
        )
        expect(texts().filter(text => !/^(reset|.. 00 ..)$/.test(text))).toEqual([])
    })

    it("says why an address was not taken, or where it may be", async () => {
        const { run, device } = await start()
        const [spare, line] = [device("spare"), "device md9901 address 21 --address 20"]
        spare.version = 4
        expect(await run(line)).toMatchObject(
            failing(2, /still at address 20.*before V5.0 has switches/),
        )
        Object.assign(spare, { version: 6, failsWrites: true })
        expect(await run(line)).toMatchObject(failing(2, /could not store it/))
        spare.failsWrites = false
        spare.tamper = answer => (answer[1] === 20 && answer[2] === 21 && spare.unplug(), answer)
        expect(await run(line)).toMatchObject(failing(5, /may be at 20 or at 21.*fieldgate scan/))
    })

    it.each([
        [5.1, "5.1", -7, "00 4F 4F"],
        [5.1, "V5.1", 3, "00 43 43"],
        [6, "6.0", -15, "00 5F 5F"],
        [6, "6", 9, "00 49 49"],
    ])(
        "V%d, as --firmware %s, takes an offset of %d",
        async (version, firmware, percent, request) => {
            const rig = await start()
            rig.device("climate").version = version
            const { texts } = rig.sniff("hall")
            const line = `device md9901 offset --firmware ${firmware}`
            expect((await rig.run(`${line} --set ${percent}`)).stdout).toBe(
                `humidity offset: 0 -> ${percent}`,
            )
            expect(texts()).toContain(request)
            expect((await rig.run(`${line} --json`)).json).toEqual({ offset: percent })
            await rig.advance(2500)
            expect(rig.json("climate").humidity).toBe(45 + percent)
        },
    )

    it("gets no offset beyond its version's, and a wrong version shows", async () => {
        const { run, device } = await start()
        const offset = rest => run(`device md9901 offset ${rest}`)
        expect(await offset("--firmware 5.1 --set 8")).toMatchObject(failing(4, /from -7 to 7/))
        expect(await offset("--firmware 6.0 --set -16")).toMatchObject(failing(4, /from -15 to 15/))
        expect(await offset("--set 1")).toMatchObject(failing(1, /--firmware/))
        device("climate").version = 5.1
        expect(await offset("--firmware 6.0 --set -2")).toMatchObject(
            failing(2, /still 0.*Check --firmware/),
        )
        Object.assign(device("climate"), { version: 6, offsetCode: 0x12 })
        expect(await offset("--firmware 5.1")).toMatchObject(failing(4, /which no V5.1 has/))
    })
})

describe("an M5S", () => {
    it("is started, read and stopped, and tells its version", async () => {
        const { run, device } = await startCabinet()
        const m5s = async line => (await run(`device m5s ${line} --json`)).json
        expect(await m5s("version")).toEqual({ version: "1.7", crc: "msb" })
        expect((await m5s("start")).notes).toEqual(["It is started."])
        expect(await m5s("read 0x3F")).toEqual({ register: 63, value: 614 })
        await m5s("stop")
        expect(device("loose").startedAt).toBe(Infinity)
    })

    it("enters fast read, is read in it, and leaves it after a long reset", async () => {
        const { run, device, sniff } = await startCabinet()
        await run("device m5s version")
        await run("device m5s start")
        const { texts, pulses } = sniff("level")
        await run("device m5s fast-read on")
        expect(device("loose").isFastReading).toBe(true)
        expect((await run("device m5s read 63 --json")).json.value).toBe(614)
        expect(texts()).toEqual(["reset 3D FF", "reset FF FF FF"])
        expect((await run("device m5s fast-read off")).code).toBe(0)
        expect(device("loose").isFastReading).toBe(false)
        expect(Math.max(...pulses.map(({ width }) => width))).toBeGreaterThanOrEqual(2000)
    })

    it("is restarted if it will not leave fast read, and else its state is in doubt", async () => {
        const { run, device, sniff } = await startCabinet()
        const { texts } = sniff("level")
        device("loose").tamper = answer => (answer[0] === 0x3c ? [0] : answer)
        expect((await run("device m5s fast-read off")).code).toBe(0)
        expect(texts()).toEqual([...Array(10).fill("reset 3C FF"), "reset 3F FF"])
        device("loose").tamper = () => [0]
        expect(await run("device m5s stop")).toMatchObject(failing(5, /may or may not.*m5s start/))
        device("loose").unplug()
        expect(await run("device m5s stop")).toMatchObject(failing(2, /no presence pulse/))
    })

    it.each(["dallas", "msb"])(
        "with the %s CRC has any register written and read back",
        async form => {
            const { run, device } = await startCabinet()
            device("loose").crcForm = form
            expect((await run("device m5s write 2 0x1234")).stdout).toBe("register 2: 0 -> 4660")
            expect(device("loose").registers.get(2)).toBe(0x1234)
            expect(await run("device m5s write 64 1")).toMatchObject(failing(4, /from 0 to 63/))
            expect(await run("device m5s write 2 65536")).toMatchObject(
                failing(4, /from 0 to 65535/),
            )
            expect(await run("device m5s write 63 5")).toMatchObject(
                failing(2, /still 0.*read only/),
            )
        },
    )
})

it("an M5000 lists its probes with their sensor numbers, under the keys that are published", async () => {
    const rig = await startCabinet()
    rig.device("store").probes = () => [
        [513, 25.0625],
        [2, -10.125],
        [2, undefined],
    ]
    const { json } = await rig.run("device m5000 probes --address 7 --json")
    expect(json).toEqual([
        { place: 1, sensor: 513, channel: "probe513", temperature: 25.0625 },
        { place: 2, sensor: 2, channel: "probe2_2", temperature: -10.125 },
        { place: 3, sensor: 2, channel: "probe2_3", temperature: null },
    ])
    await rig.advance(2500)
    expect(rig.json("store")).toMatchObject(
        Object.fromEntries(json.map(probe => [probe.channel, probe.temperature])),
    )
    expect(await rig.run("device m5000 probes --address 8")).toMatchObject(
        failing(2, /address 8: no answer/),
    )
})

it("a raw request goes out as it is, with its check added", async () => {
    const { run, device } = await startCabinet()
    expect((await run("device raw --bus hall", "03 00")).stdout).toBe("answer: 05000005")
    expect(await run("device raw --bus hall 0386")).toMatchObject(failing(5, /may have taken it/))
    expect(device("pumps").relays).toBe(6)
    expect((await run("device raw --bus analog --json 120300640001")).json.answer).toMatch(
        /^1203020120/,
    )
    expect(await run("device raw --bus analog 121000640001")).toMatchObject(
        failing(4, /not one of this bus's protocol/),
    )
})

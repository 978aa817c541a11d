// Runs in the VM and makes the firmware's layers callable from a test, one JSON message a call.
// Property tests thus meet the VM's own arithmetic and its step limit, which Node would hide.
import { connect } from "@devicescript/net"
import { decodePulseWidths, encodePulses } from "../../src/backends/spi/pulses"
import { bitMiddles, decodeUart, encodeUart } from "../../src/backends/spi/uart"
import {
    FrontendLink,
    FrontendPulseLine,
    FrontendSerialLine,
    ItuBus,
    M5000Bus,
    M5sBus,
    MD9906,
    ModbusBus,
    SharedSpi,
    SimulatedHardware,
    SpiPulseLine,
    SpiSerialLine,
} from "../../src/index"
import { crc16 } from "../../src/protocols/crc16"
import { crc8 } from "../../src/protocols/crc8"

/* eslint-disable @typescript-eslint/no-explicit-any */
const hardware = new SimulatedHardware()
const spi = new SharedSpi(hardware)
let bus: any

function openLine({ link, wiring, serial }: any): any {
    if (!link)
        return serial ? new SpiSerialLine(spi, wiring, serial) : new SpiPulseLine(spi, wiring)
    const frontend = new FrontendLink(hardware, link)
    return serial
        ? new FrontendSerialLine(frontend, wiring, serial)
        : new FrontendPulseLine(frontend, wiring)
}

function open(settings: any) {
    const { protocol, crc } = settings
    const line = openLine(settings)
    if (protocol === "modbus") bus = new ModbusBus(line)
    if (protocol === "m5000") bus = new M5000Bus(line, crc)
    if (protocol === "itu") bus = new ItuBus(line)
    if (protocol === "m5s") bus = new M5sBus(line, crc)
}

// Played as a capture, a waveform is what an inverting sense stage would record.
function uartRoundTrip(bytes: Buffer, samplesPerBit: number) {
    const waveform = encodeUart(bytes, samplesPerBit)
    return decodeUart(waveform.samples, 0, bitMiddles(samplesPerBit), 0, 255).bytes
}

function pulseRoundTrip(bytes: Buffer, perUs: number) {
    const timing = {
        zeroLow: 65,
        zeroSlot: 106,
        oneLow: 25,
        oneSlot: 106,
        byteGap: 106,
        presence: 0,
    }
    const widths = { shortest: 12, longestOne: 44, longest: 92, timeout: 0 }
    const waveform = encodePulses(timing, perUs, 0, bytes, 0)
    const decoded = decodePulseWidths(waveform.samples, 0, perUs, 0, bytes.length, widths)
    return typeof decoded === "string" ? decoded : decoded.bytes
}

async function exchange(request: Buffer, answerLength: number, next?: number[]) {
    return await bus.line.exchange(request, answerLength, request[0], next && Buffer.from(next))
}

async function perform(name: string, a: any, b: any, c: any): Promise<any> {
    if (name === "open") return open(a)
    if (name === "crc8") return crc8(a, Buffer.from(b), b.length)
    if (name === "crc16") return crc16(Buffer.from(a), 0, a.length)
    if (name === "uartRoundTrip") return uartRoundTrip(Buffer.from(a), b)
    if (name === "pulseRoundTrip") return pulseRoundTrip(Buffer.from(a), b)
    if (name === "sampleRate") return await spi.sampleRate(bus.line)
    if (name === "selfTest") return await bus.line.selfTest(bus.resetUs)
    if (name === "edges") return await (bus.line as FrontendPulseLine).edges()
    if (name === "exchange") return await exchange(Buffer.from(a), b, c)
    if (name === "readRegisters") return await (bus as ModbusBus).readRegisters(a, b, c)
    if (name === "readCoils") return await (bus as ModbusBus).readCoils(a, b, c)
    if (name === "readDiscreteInputs") return await (bus as ModbusBus).readDiscreteInputs(a, b, c)
    if (name === "writeCoil") return await (bus as ModbusBus).writeCoil(a, b, c)
    if (name === "writeCoils") return await (bus as ModbusBus).writeCoils(a, b, c)
    if (name === "writeRegisters") return await (bus as ModbusBus).writeRegisters(a, b, c)
    if (name === "readRegister") return await (bus as M5sBus).readRegister(a)
    if (name === "writeRegister") return await (bus as ModbusBus).writeRegister(a, b, c)
    if (name === "command") return await (bus as M5sBus).command(a)
    if (name === "startConversion") return await (bus as ItuBus).startConversion()
    if (name === "read") return await (bus as ItuBus).read(a, b)
    if (name === "write") return await (bus as ItuBus).write(a, b)
    if (name === "switchMd9906") return await new MD9906(bus, { name, address: a }).write(b)
    throw new Error(`unknown call ${name}`)
}

const socket = await connect({ host: "test", port: 1, proto: "tcp" })
for (;;) {
    const call = JSON.parse((await socket.recv()).toString())
    const result = await perform(call[0], call[1], call[2], call[3])
    const isBuffer = result instanceof Buffer
    await socket.send(JSON.stringify(isBuffer ? { hex: result.toString("hex") } : { result }))
}

import { describe, expect, test } from "@devicescript/test"
import { SerialLine } from "../../src/backends/lines"
import { Device, Reading } from "../../src/devices/device"
import { ItuModule } from "../../src/devices/itu-module"
import { s3100Value } from "../../src/devices/s3100"
import {
    M5000,
    M5sCurrent,
    M5sVoltage,
    MD9901,
    MD9904,
    MD9905,
    MD9906,
    MD9911,
    ModbusBus,
    S3100,
} from "../../src/index"

const options = { name: "device" }

function decoded(module: ItuModule, low: number, high: number) {
    const reading: Reading = {}
    module.decode(low | (high << 8), reading)
    return JSON.stringify(reading)
}

describe("a device", () => {
    test("names its model as a site does", () => {
        const devices: Device[] = [
            new S3100(null, options),
            new M5000(null, options),
            new MD9901(null, options),
            new MD9904(null, options),
            new MD9905(null, options),
            new MD9906(null, options),
            new MD9911(null, options),
            new M5sVoltage(null, options),
            new M5sCurrent(null, options),
        ]
        expect(devices.map(device => device.model()).join(" ")).toBe(
            "S3100 M5000 MD9901 MD9904 MD9905 MD9906 MD9911 M5S-AIV03010C4 M5S-AIA03020C4",
        )
    })
})

/** Gives `identity` for the first registers, and zeros for the others. */
class FixedBus extends ModbusBus {
    constructor(private readonly identity: number[]) {
        super({} as SerialLine)
    }

    override async perform(address: number, exchange: number) {
        const frame = Buffer.alloc(25)
        for (let i = 0; exchange >> 24 === 10 && i < this.identity.length; i++) {
            frame[3 + 2 * i] = this.identity[i] >> 8
            frame[4 + 2 * i] = this.identity[i] & 0xff
        }
        return frame
    }
}

function s3100With(identity: number[]) {
    return new S3100(new FixedBus(identity), options)
}

describe("an S3100's serial number", () => {
    test("is decimal, from four bytes with the lowest first", async () => {
        const device = s3100With([0x78, 0x56, 0x34, 0xf2, 0, 0, 18, 3100])
        expect(device.serial()).toBe(undefined)
        await device.poll()
        expect(device.serial()).toBe("4063516280")
    })

    test("is undefined when unset", async () => {
        const device = s3100With([0xff, 0xff, 0xff, 0xff, 0, 0, 18, 3100])
        await device.poll()
        expect(device.serial()).toBe(undefined)
    })
})

describe("an S3100's channel", () => {
    test("is marked when the mask disables it", async () => {
        const device = s3100With([0, 0, 0, 0, 0, 0, 18, 3100])
        expect(device.channels()[0].disabled).toBe(undefined)
        await device.poll()
        expect(device.channels()[0].disabled).toBe(true)
    })
})

describe("MD9901", () => {
    const module = new MD9901(null, options)

    test("reads temperature as sign and magnitude", () => {
        expect(decoded(module, 0xa0, 0x28)).toBe(`{"temperature":-10}`)
        expect(decoded(module, 0x91, 0x21)).toBe(`{"temperature":25.0625}`)
        expect(decoded(module, 0x00, 0x28)).toBe(`{"temperature":0}`)
    })

    test("reads humidity up to 200 half percent", () => {
        expect(decoded(module, 0x5b, 0x00)).toBe(`{"humidity":45.5}`)
        expect(decoded(module, 0xc8, 0x00)).toBe(`{"humidity":100}`)
    })

    test("gives nothing for a sensor fault or a pattern the manual rules out", () => {
        expect(decoded(module, 0xff, 0xff)).toBe("{}")
        expect(decoded(module, 0xc9, 0x00)).toBe("{}")
        expect(decoded(module, 0x10, 0x30)).toBe("{}")
    })
})

describe("MD9911", () => {
    const module = new MD9911(null, options)

    test("reads the manual's example in V and in mA", () => {
        expect(decoded(module, 0x36, 0x42)).toBe(`{"ch2":2.766}`)
        const current = new MD9911(null, { name: "device", unit: "mA" })
        expect(decoded(current, 0x36, 0x42)).toBe(`{"ch2":11.065}`)
    })

    test("takes any of the three spare bits as an error, but not FF alone", () => {
        for (const bit of [0x04, 0x08, 0x10]) {
            expect(decoded(module, 0xff, 0x20 | bit)).toBe(`{"ch1":null}`)
        }
        expect(decoded(module, 0xff, 0x63)).toBe(`{"ch3":5}`)
    })
})

describe("MD9906", () => {
    test("has bit 0 as channel 0", () => {
        expect(decoded(new MD9906(null, options), 0x01, 0x0a)).toBe(
            `{"in0":"ON","in1":"OFF","in2":"OFF","in3":"OFF",` +
                `"relay0":"OFF","relay1":"ON","relay2":"OFF","relay3":"ON"}`,
        )
    })
})

describe("S3100", () => {
    test("scales all nine units", () => {
        const values = [0, 1, 2, 3, 4, 5, 6, 7, 8].map(unit => s3100Value(288, unit))
        expect(JSON.stringify(values)).toBe(`[288,2.88,2.88,2.88,288,"ON","ON",28.8,28.8]`)
        expect(s3100Value(0, 6)).toBe("OFF")
    })

    test("reads only temperatures as signed", () => {
        expect(s3100Value(0xff9c, 7)).toBe(-10)
        expect(s3100Value(0xff9c, 8)).toBe(-10)
        expect(s3100Value(0xff9c, 1)).toBe(null)
    })

    test("gives nothing in a unit it does not know", () => expect(s3100Value(288, 9)).toBe(null))
})

describe("M5000", () => {
    test("reads the vector's two probes", () => {
        const frame = hex`ff 00 00 02 91 01 01 00 5e ff 02 00`.concat(Buffer.alloc(121))
        const reading = new M5000(null, options).decode(frame)
        expect(JSON.stringify(reading)).toBe(`{"probe1":25.0625,"probe2":-10.125}`)
    })
})

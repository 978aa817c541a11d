// MicroNode MD9904, MD9905 and MD9906: inputs in an answer's low byte, relays in its high byte.
import { Fault, withLikelyCause } from "../faults"
import { ItuBus } from "../protocols/itu"
import { Channel, Command, DeviceOptions, onOff, Reading } from "./device"
import { ItuModule, UNKNOWN } from "./itu-module"

/** The manual asks for 250 to 300 ms. */
const INPUT_CONVERSION_MS = 275
const INPUT_BITS = 0xff

// Each sets four relays at once, so the other three have to be known first.
const SET_RELAYS_0_TO_3 = 0x80
const SET_RELAYS_4_TO_7 = 0x90

// Literals stay in flash. Keys that are put together would be made, and kept, on the heap.
const INPUTS = ["in0", "in1", "in2", "in3", "in4", "in5", "in6", "in7"]
const RELAYS = ["relay0", "relay1", "relay2", "relay3", "relay4", "relay5", "relay6", "relay7"]

const WRITE_TRIES = 3
const READS_TO_AGREE = 3

class DigitalModule extends ItuModule {
    constructor(
        bus: ItuBus,
        options: DeviceOptions,
        type: number,
        private readonly inputs: number,
        private readonly relays: number,
    ) {
        super(bus, options, type, inputs ? INPUT_CONVERSION_MS : 0)
    }

    channels(): Channel[] {
        const channels: Channel[] = []
        for (let i = 0; i < this.inputs; i++) channels.push({ key: INPUTS[i], kind: "input" })
        for (let i = 0; i < this.relays; i++) {
            channels.push({ key: RELAYS[i], kind: "relay", writable: true })
        }
        return channels
    }

    async poll(): Promise<Reading | Fault> {
        return await this.readChannels(1, INPUT_BITS)
    }

    decode(data: number, reading: Reading): void {
        for (let i = 0; i < this.inputs; i++) reading[INPUTS[i]] = onOff(data & (1 << i))
        for (let i = 0; i < this.relays; i++) reading[RELAYS[i]] = onOff(data & (0x100 << i))
    }

    override async write(command: Command): Promise<Reading | Fault> {
        let expected = this.lastData >> 8
        for (let tries = 0; ; tries++) {
            const held = await this.readRelays(expected)
            if (typeof held === "string") return held
            expected = this.applyCommand(held, command)
            const moves = held ^ expected
            if (!moves || tries === WRITE_TRIES) return this.readingAfterWrite(held)
            if (moves & 0x0f)
                await this.bus.write(this.address, SET_RELAYS_0_TO_3 | (expected & 15))
            if (moves & 0xf0)
                await this.bus.write(this.address, SET_RELAYS_4_TO_7 | (expected >> 4))
        }
    }

    /**
     * The relays' state, once a read agrees with what was `expected` or with the read before it.
     * A damaged answer that passes the 8-bit sum must not be written back to the neighbours.
     */
    private async readRelays(expected: number): Promise<number | Fault> {
        for (let reads = 0; reads < READS_TO_AGREE; reads++) {
            const data = await this.bus.read(this.address, this.type)
            if (typeof data === "string") return withLikelyCause(data)
            const held = (data >> 8) & ((1 << this.relays) - 1)
            if (held === expected) return held
            expected = held
        }
        return "the relays read differently each time"
    }

    private applyCommand(held: number, command: Command): number {
        for (let i = 0; i < this.relays; i++) {
            const wanted = command[RELAYS[i]]
            if (wanted) held = wanted === "ON" ? held | (1 << i) : held & ~(1 << i)
        }
        return held
    }

    /** Inputs are only valid after a conversion, so they are those of the last poll. */
    private readingAfterWrite(held: number): Reading {
        const data = (held << 8) | (this.lastData & INPUT_BITS)
        const reading: Reading = {}
        this.decode(data, reading)
        if (this.lastData !== UNKNOWN) this.lastData = data
        else for (let i = 0; i < this.inputs; i++) reading[INPUTS[i]] = null
        return reading
    }
}

/** Eight inputs. */
export class MD9904 extends DigitalModule {
    constructor(bus: ItuBus, options: DeviceOptions) {
        super(bus, options, 0x04, 8, 0)
    }
}

/** Eight relays. */
export class MD9905 extends DigitalModule {
    constructor(bus: ItuBus, options: DeviceOptions) {
        super(bus, options, 0x05, 0, 8)
    }
}

/** Four inputs and four relays. */
export class MD9906 extends DigitalModule {
    constructor(bus: ItuBus, options: DeviceOptions) {
        super(bus, options, 0x06, 4, 4)
    }
}

// ZDAUTO M5S analog input modules: one 10-bit value each.
import * as ds from "@devicescript/core"
import { BAD_CHECK, Fault } from "../faults"
import { LEAVE_FAST_READ, M5sBus, START, VALUE_REGISTER } from "../protocols/m5s"
import { Channel, Device, Reading, scaleTenBits } from "./device"

/** The module follows its input at 200 Hz. */
const FIRST_CONVERSION_MS = 10

/** A module that lost power needs START again, and nothing on the line says that it did. */
const RESTART_EVERY_MS = 500

/** The manual's range is 0 to 1024, one more than ten bits hold. */
const MAX_CODE = 1024

export abstract class M5sModule extends Device<M5sBus> {
    /** From then on, a poll begins with START. */
    restartAt = 0

    protected abstract fullScale(): number

    override forget(): void {
        this.restartAt = 0
    }

    async poll(): Promise<Reading | Fault> {
        let code = ds.millis() < this.restartAt ? await this.readCode() : 0
        // Zero is also what a module may read that was not started, or lost power just after.
        for (let starts = 0; code === 0 && starts < 2; starts++) code = await this.startAndRead()
        if (typeof code === "string") {
            this.restartAt = 0
            return code
        }
        return {
            value:
                code > MAX_CODE ? null : scaleTenBits(code < 1023 ? code : 1023, this.fullScale()),
        }
    }

    private async startAndRead(): Promise<number | Fault> {
        const fault = await this.bus.command(START)
        // One flipped bit turns START into the command for fast read, in which no other is heard.
        if (fault === BAD_CHECK) await this.bus.command(LEAVE_FAST_READ)
        if (fault) return fault
        this.restartAt = ds.millis() + RESTART_EVERY_MS
        await ds.sleep(FIRST_CONVERSION_MS)
        return await this.readCode()
    }

    /** While the bus is in doubt: a code that comes twice, or else the middle one of three. */
    private async readCode(): Promise<number | Fault> {
        const first = await this.bus.readRegister(VALUE_REGISTER)
        if (typeof first === "string" || !this.bus.tally.doubt) return first
        const second = await this.bus.readRegister(VALUE_REGISTER)
        if (typeof second === "string" || second === first) return second
        const third = await this.bus.readRegister(VALUE_REGISTER)
        if (typeof third === "string") return third
        return Math.max(Math.min(first, second), Math.min(Math.max(first, second), third))
    }
}

/** M5S-AIV03010C4: 0 to 10 V. */
export class M5sVoltage extends M5sModule {
    override model(): string {
        return "M5S-AIV03010C4"
    }

    channels(): Channel[] {
        return [{ key: "value", kind: "voltage", unit: "V" }]
    }

    protected fullScale(): number {
        return 10
    }
}

/** M5S-AIA03020C4: 0 to 20 mA. */
export class M5sCurrent extends M5sModule {
    override model(): string {
        return "M5S-AIA03020C4"
    }

    channels(): Channel[] {
        return [{ key: "value", kind: "current", unit: "mA" }]
    }

    protected fullScale(): number {
        return 20
    }
}

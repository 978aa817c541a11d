// ZDAUTO M5S analog input modules: one 10-bit value each.
import * as ds from "@devicescript/core"
import { Fault } from "../faults"
import { ENTER_FAST_READ, M5sBus, START, STOP } from "../protocols/m5s"
import { Channel, Reading, scaleTenBits } from "./device"
import { ListedDevice, Verdict } from "./listed-device"

// 3F is START, and 7F reads the value.
const READ = hex`7f 000000`
const START_AND_READ = hex`3f 000000   7f 000000`
/** A poll that has had this many exchanges has had two starts. */
const TWO_STARTS = 4

/** A module that lost power needs START again, and nothing on the line says that it did. */
const RESTART_EVERY_MS = 500
/** The next poll starts within this time of being asked for its list. */
const TWO_READS_MS = 12

/** The manual's range is 0 to 1024, one more than ten bits hold. */
const MAX_CODE = 1024

export abstract class M5sModule extends ListedDevice<M5sBus, number> {
    /** From then on, a poll begins with START. */
    restartAt = 0
    /** In place of START_AND_READ, for a module that is to go into another mode afterwards. */
    startList?: Buffer

    protected abstract fullScale(): number

    override forget(): void {
        this.restartAt = 0
    }

    exchangeList(inMs: number): Buffer {
        // Fast read needs no restarts: without power, the module falls out of it.
        const restartAt = this.restartAt
        const startsAt = ds.millis() + (inMs && TWO_READS_MS)
        const isRunning = restartAt === Infinity ? this.bus.isFast : startsAt < restartAt
        // A read that was prefetched for a poll that begins with START would be lost.
        if (!isRunning) this.restartAt = 0
        return isRunning ? READ : (this.startList ?? START_AND_READ)
    }

    override usualExchanges(): Buffer | undefined {
        return this.startList ? READ : this.bus.isFast ? undefined : START_AND_READ
    }

    override exchangePeriodMs(exchange: number): number {
        return exchange === START ? RESTART_EVERY_MS : 0
    }

    take(code: number | Fault, reading: Reading, exchange: number, count: number): Verdict {
        // The value has been read by now, so it stands whatever became of these two.
        if (exchange === STOP) this.restartAt = 0
        else if (exchange === ENTER_FAST_READ) this.restartAt = Infinity
        else if (typeof code === "string") {
            this.restartAt = 0
            return code
        } else if (exchange === START) this.restartAt = ds.millis() + RESTART_EVERY_MS
        // Zero is also what a module may read that was not started, or lost power just after.
        else if (code === 0 && count < TWO_STARTS) return this.startList ?? START_AND_READ
        else
            reading["value"] =
                code > MAX_CODE ? null : scaleTenBits(code < 1023 ? code : 1023, this.fullScale())
        return undefined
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

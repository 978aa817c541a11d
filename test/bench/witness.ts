// Makes a device model as quick as its manual allows, gives it new inputs after every answer so
// that nothing can be remembered, and checks what the gateway publishes for it.
import type { SimulatedDevice } from "../../host/sim/devices/device.js"
import { ItuModuleModel } from "../../host/sim/devices/itu-module.js"
import { M5sModel } from "../../host/sim/devices/m5s.js"
import { SerialDevice } from "../../host/sim/devices/serial-device.js"
import type { SiteDevice } from "../../host/site/site.js"
import { ITU, M5S } from "./limits.js"

type Values = Record<string, number>
/** A whole number from `low` to `high`. */
type Draw = (low: number, high: number) => number

/** A published value may be from any of this many last answers to its read. */
const RECENT_ANSWERS = 4

function numbered(prefix: string, count: number, value: () => number): Values {
    return Object.fromEntries(Array.from({ length: count }, (_, i) => [prefix + (i + 1), value()]))
}

/** As a meter gives them: with all the digits that a float32 holds. */
function floats({ map }: SiteDevice, draw: Draw): Values {
    const value = (): number => Math.fround(draw(1, 2 ** 30) / 2 ** 22)
    return Object.fromEntries(map!.registers.map(({ key }) => [key, value()]))
}

const INPUTS: Partial<Record<string, (draw: Draw) => Values>> = {
    S3100: draw => numbered("ch", 8, () => draw(0, 1000) / 100),
    M5000: draw => numbered("probe", 32, () => draw(-400, 400) / 16),
    MD9901: draw => ({ temperature: draw(-400, 800) / 16, humidity: draw(0, 200) / 2 }),
    "M5S-AIV03010C4": draw => ({ value: Math.round((draw(1, 1023) * 10_000) / 1023) / 1000 }),
}

function hurry(model: SimulatedDevice): void {
    if (model instanceof SerialDevice) model.answerDelayUs = 0
    if (model instanceof ItuModuleModel)
        Object.assign(model.timing, { answerDelay: ITU.turnaround, slot: ITU.slot })
    if (model instanceof M5sModel) {
        const { presenceDelay, presence, zeroHold } = M5S
        model.timing = { presenceDelay, presence, zeroHold, holdsFromRelease: false }
    }
}

export class Witness {
    private readonly answered: Values[] = []
    private values: Values = {}
    private seed: number

    constructor(
        private readonly device: SiteDevice,
        private readonly model: SimulatedDevice,
        /** The different reads of one poll. */
        reads = 1,
    ) {
        this.seed = 1 + (device.address ?? 0)
        hurry(model)
        this.changeInputs()
        model.tamper = answer => {
            this.answered.unshift(this.values)
            this.answered.splice(RECENT_ANSWERS * reads)
            this.changeInputs()
            return answer
        }
    }

    /** Throws unless every input is in `payload`, with a value that the device just gave. */
    check(payload: string): void {
        const reading = JSON.parse(payload) as Values
        for (const key of Object.keys(this.values)) {
            const given = this.answered.map(values => values[key])
            if (given.includes(this.device.map ? Math.fround(reading[key]) : reading[key])) continue
            throw new Error(
                `${this.device.name} published ${key} as ${reading[key]}, after giving ${given.join(", ")}`,
            )
        }
    }

    private changeInputs(): void {
        const draw: Draw = (low, high) => {
            this.seed = (this.seed * 48271) % 0x7fff_ffff
            return low + (this.seed % (high - low + 1))
        }
        const { device } = this
        this.values = device.map ? floats(device, draw) : (INPUTS[device.model]?.(draw) ?? {})
        const { fixed } = this.model.inputs
        for (const [key, value] of Object.entries(this.values)) {
            const old = fixed[key]
            fixed[key] = typeof old === "object" ? { ...old, value } : value
        }
    }
}

// Holds what the gateway publishes against what the device models really measured.

/** A value may be this old: an MD9901's conversion, and retries on all buses, which share one SPI. */
const OLDEST_US = 10e6

const S3100_STEPS = { "0-5V": 0.01, "0-10V": 0.01, "4-20mA": 0.01, celsius: 0.1, fahrenheit: 0.1 }

/** The smallest change that a channel can show, from the manuals. */
function stepOf({ model, unit, simulate }, key) {
    if (model === "S3100") return S3100_STEPS[simulate[key]?.unit] ?? 1
    if (model === "MD9911") return (unit === "mA" ? 20 : 5) / 1023
    if (model.startsWith("M5S")) return (model.includes("AIV") ? 10 : 20) / 1023
    return key === "humidity" ? 0.5 : 1 / 16
}

export class Judge {
    /** Each wrong value or relay move, in words. */
    findings = []
    values = 0

    /** By device and channel: the true values of the last moments. */
    private truths = new Map()
    /** By relay module: the last command. */
    private asked = new Map()

    constructor(
        private devices,
        private models,
        private clock,
    ) {
        for (const { name } of devices) {
            this.truths.set(name, new Map())
            this.watchInputs(name, models.get(name).inputs)
            if (models.get(name).layout?.relays) this.watchRelays(name, models.get(name))
        }
    }

    noteCommand(name, relay, on) {
        this.asked.set(name, { relay, on, at: this.clock.now })
    }

    judgeReading(name, reading) {
        const device = this.devices.find(device => device.name === name)
        const model = this.models.get(name)
        for (let i = 0; i < (model.layout?.relays ?? 0); i++) this.noteRelay(name, i, model.relays)
        const truths = this.truths.get(name)
        for (const key of new Set([...truths.keys(), ...Object.keys(reading)])) {
            this.values++
            const value = reading[key]
            const recent = this.recent(truths.get(key))
            // Half a step, and the rounding to three decimals.
            const margin = stepOf(device, key) / 2 + 0.0006
            const isTrue = ({ truth }) =>
                typeof value === "number" ? Math.abs(value - truth) <= margin : value === truth
            if (device.simulate[key] === "disabled" ? value === null : recent.some(isTrue)) continue
            // The answer to a command has no inputs while the last poll is missing.
            if (value === null && key.startsWith("in") && this.isAnswerToCommand(name)) continue
            this.find(`${name}.${key} is ${value}, not ${recent.at(-1)?.truth ?? "known"}`)
        }
    }

    private isAnswerToCommand(name) {
        return this.clock.now < (this.asked.get(name)?.at ?? -Infinity) + OLDEST_US
    }

    private find(text) {
        this.findings.push(`at ${(this.clock.now / 1e6).toFixed(3)} s, ${text}`)
    }

    private recent(samples = []) {
        return samples.filter(({ at }) => at >= this.clock.now - OLDEST_US)
    }

    private note(name, key, truth, at) {
        const truths = this.truths.get(name)
        truths.set(key, [...this.recent(truths.get(key)), { truth, at }])
    }

    private noteRelay(name, i, relays) {
        this.note(name, `relay${i}`, relays & (1 << i) ? "ON" : "OFF", this.clock.now)
    }

    /** Before any encoding, check or noise. */
    private watchInputs(name, inputs) {
        const [number, contact] = [inputs.number.bind(inputs), inputs.contact.bind(inputs)]
        inputs.number = (key, at, ...range) => {
            const value = number(key, at, ...range)
            this.note(name, key, value ?? null, at)
            return value
        }
        inputs.contact = (key, at) => {
            const isOn = contact(key, at)
            this.note(name, key, isOn ? "ON" : "OFF", at)
            return isOn
        }
    }

    private watchRelays(name, model) {
        let relays = model.relays
        const move = next => {
            for (let i = 0; i < model.layout.relays; i++) this.noteRelay(name, i, relays)
            relays = next
        }
        const powerCycle = model.powerCycle.bind(model)
        model.powerCycle = () => (move(0), powerCycle())
        Object.defineProperty(model, "relays", {
            get: () => relays,
            set: next => {
                const { relay = 0, on = undefined } = this.asked.get(name) ?? {}
                const bit = this.isAnswerToCommand(name) ? 1 << relay : 0
                if (next !== relays && next !== (on ? relays | bit : relays & ~bit)) {
                    this.find(`the relays of ${name} moved unasked, from ${relays} to ${next}`)
                }
                move(next)
            },
        })
    }
}

// What is measured, against which limit, and what each back end has to reach.
import {
    M5000_SPACING_US,
    M5S_VALUE_US,
    md9901CycleUs,
    modbusReadUs,
    s3100PollUs,
} from "./limits.js"
import {
    type Backend,
    ITU_MODULES,
    type Load,
    METER_BAUD,
    MODBUS_BAUD,
    readsOf,
    siteOf,
} from "./loads.js"
import type { Run } from "./measure.js"

export interface Outcome {
    lines: string[]
    /** Undefined where a figure is only reported. */
    verdict?: { target: string; isMet: boolean }
    run: Run
}

export interface Row {
    title: string
    measure(backend: Backend, run: (loads: Load[]) => Promise<Run>): Promise<Outcome>
}

type Targets = Partial<Record<Backend, number>>

const figure = (value: number): string => value.toFixed(value < 10 ? 3 : 1)
const percent = (share: number): string => `${(100 * share).toFixed(1)} %`
const perSecond = (rate: number): string => `${figure(rate)} polls/s`
const perCycle = (rate: number): string => `${figure(1 / rate)} s a cycle`

function atLeast(share: number, target?: number): Outcome["verdict"] {
    return target ? { target: `${target} %`, isMet: 100 * share >= target } : undefined
}

function alone(
    title: string,
    load: Load,
    limitUs: number,
    targets: Targets = {},
    show = perSecond,
): Row {
    return {
        title,
        async measure(backend, measureRun) {
            const run = await measureRun([load])
            const [{ rate, published }] = run.buses
            const share = (rate * limitUs) / 1e6
            const lines = [
                `${show(rate)}: ${percent(share)} of the wire's ${show(1e6 / limitUs)}`,
                `${figure(published)} readings/s published`,
            ]
            return { lines, verdict: atLeast(share, targets[backend]), run }
        },
    }
}

function sdm630PollUs(): number {
    const site = siteOf("frontend", ["sdm630"])
    const reads = readsOf(site, site.buses[0].devices[0])
    return reads.reduce((sum, { count }) => sum + modbusReadUs(METER_BAUD, count), 0)
}

const together: Row = {
    title: "All four at once, each against its rate alone",
    async measure(backend, measureRun) {
        const loads: Load[] = ["pacedS3100", "md9901", "pacedM5s", "m5000"]
        const names = ["S3100", "MD9901", "M5S", "M5000"]
        const run = await measureRun(loads)
        const lines: string[] = []
        let worst = Infinity
        for (const [bus, { rate, published }] of run.buses.entries()) {
            const [own] = (await measureRun([loads[bus]])).buses
            const show = loads[bus] === "md9901" ? perCycle : perSecond
            worst = Math.min(worst, rate / own.rate)
            lines.push(
                `${names[bus]}: ${show(rate)}, ${percent(rate / own.rate)} of ${show(own.rate)}; ${figure(published)} readings/s published`,
            )
        }
        const targets: Targets = { spi: 45, frontend: 95 }
        return { lines, verdict: atLeast(worst, targets[backend]), run }
    },
}

const relay: Row = {
    title: "Relay command to the wire, under that load",
    async measure(backend, measureRun) {
        const run = await measureRun(["pacedS3100", "md9901AndRelays", "pacedM5s", "m5000"])
        const ms = run.latenciesUs.map(us => us / 1000).sort((a, b) => a - b)
        const worst = ms[ms.length - 1]
        const median = ms[ms.length >> 1]
        const target = { spi: 300, frontend: 60 }[backend]
        return {
            lines: [`${figure(worst)} ms at worst of ${ms.length}, median ${figure(median)} ms`],
            verdict: { target: `${target} ms`, isMet: worst <= target },
            run,
        }
    },
}

const S3100 = `S3100, 8 channels back to back, ${MODBUS_BAUD} baud`
const M5S = "One M5S, back to back"
const M5S_TARGETS: Targets = { spi: 80, frontend: 100 }

export const ROWS: Record<string, Row> = {
    s3100: alone(S3100, "s3100", s3100PollUs(MODBUS_BAUD), { spi: 65, frontend: 97 }),
    sdm630: alone(`SDM630, back to back, ${METER_BAUD} baud`, "sdm630", sdm630PollUs(), {
        spi: 70,
        frontend: 97,
    }),
    md9901: alone(
        `${ITU_MODULES} MD9901, one full cycle`,
        "md9901",
        md9901CycleUs(ITU_MODULES),
        { spi: 80, frontend: 97 },
        perCycle,
    ),
    m5s: alone(M5S, "m5s", M5S_VALUE_US, M5S_TARGETS),
    "m5s-fast-read": alone(`${M5S}, in fast read`, "m5sFastRead", M5S_VALUE_US, M5S_TARGETS),
    m5000: alone("M5000 requests, 32 probes", "m5000", M5000_SPACING_US, { spi: 98, frontend: 99 }),
    together,
    relay,
    "s3100-all": alone(
        `${S3100}, without publishEvery`,
        "s3100Unthinned",
        s3100PollUs(MODBUS_BAUD),
    ),
    "m5s-all": alone(`${M5S}, without publishEvery`, "m5sUnthinned", M5S_VALUE_US),
}

// Applies a site's `faults` to its wires and device models.
import { busOf, DAMAGES, DEFAULT_SHARE, lengthMs, type SiteFault } from "../../site/faults.js"
import type { Site, SiteBus } from "../../site/site.js"
import type { SimulatedDevice } from "../devices/device.js"
import type { Wire } from "../wire.js"
import { FaultyConnection } from "./connection.js"
import { addLateEcho, echoUs } from "./echo.js"
import { isActive } from "./timing.js"

export function faultsOn(site: Site, bus: SiteBus): SiteFault[] {
    return (site.faults ?? []).filter(fault => busOf(site, fault) === bus)
}

export function injectIntoWire(wire: Wire, bus: SiteBus, faults: SiteFault[]): void {
    const stuck = faults.filter(fault => fault.kind === "stuck")
    if (stuck.length > 0) {
        wire.stuckAt = at => {
            const fault = stuck.find(fault => isActive(fault, at))
            return fault && (fault.level ?? "low")
        }
    }
    const echoes = faults.filter(fault => fault.kind === "echo")
    if (echoes.length > 0 && bus.serial) {
        addLateEcho(wire, bus.serial.baud, at => echoes.some(fault => isActive(fault, at)))
    }
}

/** Comes before the device is plugged in. */
export function injectIntoDevice(
    device: SimulatedDevice,
    name: string,
    bus: SiteBus,
    faults: SiteFault[],
): void {
    const own = faults.filter(fault => (fault.device ?? name) === name)
    const echo = bus.serial ? echoUs(bus.protocol === "modbus" ? 8 : 1, bus.serial.baud) : 0
    if (own.length > 0) device.connection = new FaultyConnection(device, name, own, echo)
}

/** One line for each fault, so that nobody takes a rehearsal for a broken site. */
export function describeFaults({ faults = [] }: Site): string[] {
    const seconds = (ms: number): string => `${ms / 1000} s`
    return faults.map(fault =>
        [
            `Fault:  ${fault.kind} on ${fault.device ?? `bus ${fault.bus}`}`,
            fault.kind === "noise" &&
                `${+(100 * (fault.share ?? DEFAULT_SHARE)).toFixed(4)} % of frames (${(fault.damage ?? DAMAGES).join(", ")})`,
            fault.kind === "delay" && `by ${seconds(fault.by)}`,
            fault.kind === "stuck" && (fault.level ?? "low"),
            fault.from && `from ${seconds(fault.from)}`,
            lengthMs(fault) < Infinity && `for ${seconds(lengthMs(fault))}`,
            fault.every && `every ${seconds(fault.every)}`,
        ]
            .filter(Boolean)
            .join(", "),
    )
}

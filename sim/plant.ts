// A site's buses as wires with device models on them. The VM and the emulator both drive one.
import type { Site } from "../site/site.js"
import { Cabling } from "./cabling.js"
import { createDevice } from "./devices/catalogue.js"
import type { SimulatedDevice } from "./devices/device.js"
import { faultsOn, injectIntoDevice, injectIntoWire } from "./faults/inject.js"
import { attachFrontend } from "./frontend/attach.js"
import { Wire } from "./wire.js"

export class Plant {
    readonly wires = new Map<string, Wire>()
    readonly devices = new Map<string, SimulatedDevice>()
    readonly cabling: Cabling

    /** The buses named in `realBuses` get a wire and no models. */
    constructor(site: Site, realBuses: string[] = []) {
        const cables = site.buses.map(bus => {
            const wire = new Wire()
            this.wires.set(bus.name, wire)
            const faults = faultsOn(site, bus)
            if (faults.length > 0 && realBuses.includes(bus.name)) {
                throw new Error(
                    `bus ${bus.name} is on a serial port, and faults are only for simulated devices. Remove its faults from the site.`,
                )
            }
            injectIntoWire(wire, bus, faults)
            for (const device of realBuses.includes(bus.name) ? [] : bus.devices) {
                const model = createDevice(wire, bus, device)
                injectIntoDevice(model, device.name, bus, faults)
                model.plugIn()
                this.devices.set(device.name, model)
            }
            return { wiring: bus.wiring, wire }
        })
        this.cabling = site.link ? attachFrontend(site, site.link, this.wires) : new Cabling(cables)
    }
}

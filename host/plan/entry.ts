// The program for a site: a DeviceScript entry file that imports only what the site uses.
import { basename } from "node:path"
import type { BrokerAddress } from "../site/broker-url.js"
import { MODELS } from "../site/models.js"
import type { Protocol } from "../site/protocols.js"
import { declaredRegisters } from "../site/s3100-settings.js"
import type { Site, SiteBus, SiteDevice, SiteDisplay } from "../site/site.js"
import { flagsComment } from "./build-flags.js"
import { hasList } from "./busy-bus.js"
import { conditionedRows } from "./channel-settings.js"
import { channelTable } from "./channel-table.js"
import { backendOf, lineOf } from "./entry-backend.js"
import { customDevice } from "./entry-driver.js"
import { mappedDevice } from "./entry-map.js"
import { addOutputs } from "./entry-outputs.js"
import { pollIntervalMs } from "./reads.js"
import { literal, Source } from "./source.js"

export interface Target {
    hardware: "chip" | "simulated"
    /** Without one, the program holds no MQTT and logs its readings. */
    broker?: BrokerAddress
}

const BUS_CLASSES: Record<Protocol, string> = {
    modbus: "ModbusBus",
    m5000: "M5000Bus",
    itu: "ItuBus",
    m5s: "M5sBus",
}

const I2C_KHZ = 400

export function generateEntry(site: Site, target: Target): string {
    const source = new Source()
    source.add(flagsComment(site))
    source.add(`const gateway = ${source.construct("gateway/gateway", "Gateway")}`)
    source.add(`const spi = ${backendOf(source, site, target.hardware)}`)
    site.buses.forEach((bus, index) => addBus(source, site, bus, `bus${index}`))

    const link = addOutputs(source, site, target.broker)
    source.add("gateway.start()")
    for (const file of site.scripts) {
        const script = `async () => await ${source.userExport(file, "setup")}(gateway)`
        source.add(source.call("fibers", "startScript", literal(basename(file)), script))
    }

    if (site.board.chip === "rp2040" && !site.link) {
        source.add(source.call("backends/spi/stall-guard", "startStallGuard", "spi"))
    }
    source.add(source.call("outputs/status/status-led", "startStatusLed", "gateway", ...link))
    if (site.display) addDisplay(source, site.id, site.display, link)
    return source.toString()
}

function addBus(source: Source, site: Site, bus: SiteBus, variable: string): void {
    const { protocol, crc } = bus
    const line = lineOf(source, site, bus)
    const settings = crc ? [literal(crc)] : []
    const made = source.construct(`protocols/${protocol}`, BUS_CLASSES[protocol], line, ...settings)
    source.add(`const ${variable} = ${made}`)
    addVariants(source, bus, variable)
    const rests = bus.devices.flatMap(({ address, restMs }) => (restMs ? [address, restMs] : []))
    if (rests.length > 0)
        source.add(source.call("protocols/rest", "restBetweenRequests", variable, literal(rests)))
    source.add(`gateway.addBus(${literal(bus.name)}, ${variable})`)
    for (const device of bus.devices) addDevice(source, site, bus, device, variable)
    if (hasList(site, bus)) addList(source, bus, variable)
}

function addList(source: Source, { protocol }: SiteBus, bus: string): void {
    const list = source.construct("backends/frontend/list", "FrontendList", `${bus}.line`)
    const args = [`gateway.scheduleOf(${bus})`, list]
    source.add(
        protocol === "itu"
            ? source.call("gateway/lists/converted-polls", "listConvertedPolls", ...args)
            : source.call("gateway/lists/fast-polls", "listFastPolls", ...args),
    )
}

function addVariants(source: Source, { checkCovers, probeBytes }: SiteBus, bus: string): void {
    const apply = (name: string, ...args: unknown[]): void =>
        source.add(source.call("protocols/variants", name, bus, ...args.map(literal)))
    if (checkCovers === "data" || checkCovers === "first-two") apply("ituSumCovers", checkCovers)
    if (checkCovers === "register-first") apply("m5sCrcRegisterFirst")
    if (checkCovers === "after-flag" || checkCovers === "probes")
        apply("m5000CrcCovers", checkCovers)
    if (probeBytes === 3) apply("m5000ShortProbes")
}

function addDevice(
    source: Source,
    site: Site,
    siteBus: SiteBus,
    device: SiteDevice,
    bus: string,
): void {
    const { model, name, address, publishEveryMs, unit, conversionMs } = device
    const options = literal({ name, address, unit, conversionMs })
    const { file, className } = MODELS[model]
    let made = className
        ? source.construct(`devices/${file}`, className, bus, options)
        : device.map
          ? mappedDevice(source, site, siteBus, device, [bus, options])
          : customDevice(source, site, device.driver ?? "", [bus, options])
    const declared = declaredRegisters(device.settings).flat()
    if (declared.length > 0) {
        const wanted = `hex\`${Buffer.from(declared).toString("hex")}\``
        made = source.call("gateway/s3100-settings", "keepSettings", "gateway", made, wanted)
    }
    if (device.mode === "fast-read") made = source.call("devices/m5s-modes", "readFast", made)
    if (device.mode === "sleep") made = source.call("devices/m5s-modes", "sleepBetweenPolls", made)
    const settings = conditionedRows(device)
    if (settings.length > 0) {
        const table = source.table("channels", channelTable(settings), settings.map(literal))
        made = device.map
            ? source.construct("maps/conditioned-map", "ConditionedMap", made, table)
            : source.construct("channels/conditioned-device", "ConditionedDevice", made, table)
    }
    if (publishEveryMs)
        made = source.call("gateway/thin-out", "thinOut", made, literal(publishEveryMs))
    source.add(`gateway.addDevice(${made}, ${literal(pollIntervalMs(device))})`)
}

function addDisplay(source: Source, title: string, display: SiteDisplay, link: string[]): void {
    const { sda, scl, address, height } = display
    const pin = (gpio: number): string => source.call("@devicescript/core", "gpio", literal(gpio))
    // The compiler reads this call's argument, and takes no quoted keys in it.
    const i2c = `{ scanI2C: false, i2c: { pinSDA: ${pin(sda)}, pinSCL: ${pin(scl)}, kHz: ${I2C_KHZ} } }`
    source.add(source.call("@devicescript/servers", "configureHardware", i2c))
    const args = ["gateway", literal({ title, address, height }), ...link]
    source.add(source.call("outputs/status/status-display", "startStatusDisplay", ...args))
}

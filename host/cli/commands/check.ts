import type { Command } from "commander"
import { describeFigure, heapFigure, isRefused, MAY_RESTART } from "../../build/budget.js"
import { describeCapacity } from "../../plan/capacity.js"
import { describeFeatures } from "../../plan/features.js"
import { parseSite } from "../../plan/load.js"
import { busLoad, describeReads, pollIntervalMs } from "../../plan/reads.js"
import { describeBoardFaults } from "../../site/board-faults.js"
import { describeFraming } from "../../site/protocols.js"
import { FRAGMENT_MARK } from "../../site/read.js"
import type { Site, SiteBus } from "../../site/site.js"
import { readSiteText } from "../../site/text.js"

export function addCheckCommand(program: Command): void {
    program
        .command("check")
        .description("validate a site file, and list its buses with their pins")
        .argument("<site>", "the site file")
        .addHelpText("after", "\nExample:\n  fieldgate check examples/plant.yaml")
        .action((file: string) => {
            const text = readSiteText(file)
            if (text.includes(FRAGMENT_MARK) && !/^["']?gateway\b/m.test(text)) {
                parseSite(file, `${text}\ngateway: { id: fragment }`)
                return console.log(
                    "The fragment is valid. With `gateway: { id: NAME }` above it, it is a site.",
                )
            }
            const site = parseSite(file, text)
            console.log(
                [describeSite(site), ...describeFeatures(site), ...describeBoardFaults(site)].join(
                    "\n",
                ),
            )
            const { notes, warnings } = describeCapacity(site)
            for (const note of notes) console.log(note)
            for (const warning of warnings) console.error(warning)
            const heap = heapFigure(site)
            if (isRefused(heap))
                console.error(`Warning: it is too large to build. ${describeFigure(heap)}`)
            else if (heap.bytes > heap.limit) console.error(MAY_RESTART)
        })
}

function describeSite(site: Site): string {
    const { id, board, link, mqtt, display, buses } = site
    const broker = mqtt.url ? `, ${mqtt.url} with keep-alive ${mqtt.keepAliveSeconds} s` : ""
    const lines = [`The site is valid: gateway ${id} on ${board.name}${broker}`]
    if (link) {
        const pins = `SCK GPIO ${link.sck}, MOSI GPIO ${link.mosi}, MISO GPIO ${link.miso}`
        lines.push(`  link to the front end: ${pins}. The buses' pins are the front end's.`)
    }
    for (const bus of buses) {
        lines.push(`  ${bus.name}: ${describeBus(bus)}`)
        for (const device of bus.devices) {
            const { name, model, address, map } = device
            const place = address === undefined ? "" : ` at address ${address}`
            lines.push(`    ${name}: ${model}${place}, every ${pollIntervalMs(device) / 1000} s`)
            if (map)
                lines.push(
                    `      ${map.registers.length} channels, from ${describeReads(site, bus, device)}`,
                )
        }
        const load = bus.devices.some(({ map }) => map) ? busLoad(site, bus) : undefined
        // Over the whole, the forecast tells more.
        if (load !== undefined && load <= 1)
            lines.push(`    load: ${Math.ceil(100 * load)} % of the wire's time`)
    }
    if (display) lines.push(`  display: SSD1306, SDA GPIO ${display.sda}, SCL GPIO ${display.scl}`)
    return lines.join("\n")
}

function describeBus({ protocol, serial, crc, wiring }: SiteBus): string {
    return [
        protocol,
        serial &&
            `${serial.baud} baud${serial.parity || serial.stopBits ? ` ${describeFraming(serial)}` : ""}, timeout ${serial.timeoutMs} ms`,
        crc && `${crc} CRC`,
        `drive GPIO ${wiring.drive}${wiring.invertDrive ? " inverted" : ""}`,
        `sense GPIO ${wiring.sense}${wiring.invertSense ? " inverted" : ""}`,
        wiring.enable !== undefined && `enable GPIO ${wiring.enable}`,
        wiring.select &&
            `74HC4052 channel ${wiring.channel} on GPIO ${wiring.select.join(" and ")}`,
    ]
        .filter(Boolean)
        .join(", ")
}

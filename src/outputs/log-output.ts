import { Device, Reading } from "../devices/device"
import { Output } from "../gateway/output"

/** The runtime cuts a log line at 158 bytes. This leaves room to finish a key and its value. */
const LINE_BYTES = 125

/** Writes readings to the log, for a gateway that has no network. */
export class LogOutput implements Output {
    /** A long reading becomes several lines, each a JSON object of its own. */
    async reading(device: Device, reading: Reading): Promise<void> {
        const text = JSON.stringify(reading)
        const last = text.length - 1
        for (let from = 1; from <= last;) {
            const comma = text.indexOf(",", from + LINE_BYTES - device.name.byteLength)
            const to = comma < 0 ? last : comma
            console.log(`${device.name} {${text.slice(from, to)}}`)
            from = to + 1
        }
    }
}

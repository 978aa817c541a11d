// All of commissioning that is on the chip: one exchange for each request. Procedures are the host's.
import { Answer } from "../backends/lines"
import { BAD_REQUEST } from "../faults"
import { WHOLE_BUS } from "../gateway/bus-health"
import { Gateway } from "../gateway/gateway"

/** A line keeps a measured rate for each that it has run at, so there is no other. */
const BAUDS = " 1200 2400 4800 9600 19200 38400 57600 115200 "

export interface Commissioning {
    gateway: Gateway
    /** The buses and their devices, as docs/commissioning.md gives them for `bridge/site`. */
    site: string
    /** Whether requests may change a device. */
    canWrite: boolean
}

/** Calls `respond` once: with a refusal at once, or else from the bus's fiber. */
export async function submit(
    { gateway, canWrite }: Commissioning,
    isWrite: boolean,
    busName: string,
    request: Buffer,
    baud: number | undefined,
    respond: (answer: Answer) => Promise<void>,
): Promise<void> {
    if (isWrite && !canWrite)
        return await respond("writes are off: set commissioning: write in the site")
    if ((baud ?? 0) !== 0 && BAUDS.indexOf(` ${JSON.stringify(baud)} `) < 0)
        return await respond(BAD_REQUEST)
    const refusal = gateway.interject(busName, async ({ bus, devices, health }) => {
        bus.line.urgent = true
        const answer = bus.carry ? await bus.carry(request, isWrite, baud) : BAD_REQUEST
        bus.line.urgent = false
        if (isWrite) for (const device of devices) device.forget?.()
        // Or the next device that is polled would get this exchange's counts.
        if (health) await health.note(WHOLE_BUS, undefined)
        await respond(answer)
    })
    if (refusal) await respond(refusal)
}

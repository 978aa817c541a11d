import * as ds from "@devicescript/core"
import { ControlServer, startServer } from "@devicescript/server"

/**
 * Takes over the announcement, which the library builds afresh twice a second in two arrays that
 * a full heap has no holes for. Returns the list, to which each service adds its class.
 */
export function startControl(): number[] {
    const announcement = [0, 0, 0]
    let sinceRestart = 0
    const control = new ControlServer()
    control.announce = () => {
        if (sinceRestart < ds.ControlAnnounceFlags.RestartCounterSteady) sinceRestart++
        announcement[0] = sinceRestart | ds.ControlAnnounceFlags.SupportsACK
        return announcement
    }
    startServer(control)
    return announcement
}

// A site after validation: every default filled in, every spelling made canonical.
import type { Board } from "./boards.js"
import type { SiteFault } from "./faults.js"
import type { ModelName } from "./models.js"

export type Protocol = "modbus" | "m5000" | "itu" | "m5s"
export type Crc8Form = "dallas" | "msb"

export interface Site {
    id: string
    board: Board
    mqtt: { url?: string; keepAliveSeconds: number }
    display?: SiteDisplay
    buses: SiteBus[]
    faults?: SiteFault[]
}

export interface SiteDisplay {
    address: number
    height: number
    sda: number
    scl: number
}

export interface Wiring {
    drive: number
    sense: number
    invertDrive?: boolean
    invertSense?: boolean
    select?: number[]
    channel?: number
}

export interface SiteBus {
    name: string
    protocol: Protocol
    wiring: Wiring
    /** On RS485 buses only. */
    serial?: { baud: number; timeoutMs: number }
    /** Undefined when the form is detected, or the protocol has no CRC-8. */
    crc?: Crc8Form
    devices: SiteDevice[]
}

/** A fixed input of a simulated device. Only an S3100's channels take the last two forms. */
export type SimulatedInput =
    number | "ON" | "OFF" | "fault" | "disabled" | { unit: string; value?: number | "ON" | "OFF" }

export interface SiteDevice {
    name: string
    model: ModelName
    address?: number
    intervalMs: number
    unit?: "V" | "mA"
    simulate: Record<string, SimulatedInput | undefined>
}

import { readSetting } from "@devicescript/settings"

/** Either may be empty. */
export interface Login {
    username: string
    password: string
}

/** The broker login from the settings in flash, which keeps it out of the bytecode. */
export async function readLogin(): Promise<Login> {
    // As text, because DeviceScript's own tools store a value of only digits as a number.
    const username = `${await readSetting("MQTT_USERNAME", "")}`
    return { username, password: `${await readSetting("MQTT_PASSWORD", "")}` }
}

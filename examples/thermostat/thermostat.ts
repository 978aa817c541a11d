// Keeps a room at 20 °C. It runs on the chip, so it needs neither broker nor network.
import { Gateway, Relay, Sensor } from "fieldgate"

const ON_BELOW = 19.5
const OFF_ABOVE = 20.5

export function setup(gateway: Gateway): void {
    const room = new Sensor(gateway, "climate", "temperature")
    const heater = new Relay(gateway, "boiler", "relay0")

    async function regulate(): Promise<void> {
        const celsius = room.value
        // Without a temperature, the heater is off.
        const wanted =
            celsius !== null && (heater.value ? celsius <= OFF_ABOVE : celsius < ON_BELOW)
        if (heater.value !== null && heater.value !== wanted) await heater.set(wanted)
    }

    room.subscribe(regulate)
    // Also when the relay's module comes back, or restarts with its relays off.
    heater.subscribe(regulate)
}

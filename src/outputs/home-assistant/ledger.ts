// Lists of what has been announced, each retained under `bridge/discovery/`. They are kept on the
// broker because only that outlasts a flashing, which is when devices leave a site.
import * as ds from "@devicescript/core"
import { MAX_PAYLOAD_BYTES, Message } from "../mqtt/message"
import { MqttOutput } from "../mqtt/mqtt-output"

/** MQTT has no answer for "nothing is retained", so silence for this long stands for one. */
const PATIENCE_MS = 3000

/** Stores `items` as the list `name`, after `remove` has had each that is no longer in it. */
export type ReplaceList = (
    name: string,
    items: string[],
    remove: (item: string) => Promise<void>,
) => Promise<void>

export function openLedger(mqtt: MqttOutput): ReplaceList {
    let awaited = ""
    let arrived: string | undefined
    let disconnects = 0

    async function onMessage({ topic, payload, retained }: Message): Promise<void> {
        if (retained && topic === awaited) arrived = payload?.toString()
    }

    async function read(subtopic: string): Promise<string> {
        const deadline = ds.millis() + PATIENCE_MS
        awaited = mqtt.prefix + subtopic
        await mqtt.client.subscribe(awaited)
        while (arrived === undefined && ds.millis() < deadline) await ds.sleep(50)
        const list = arrived ?? ""
        awaited = ""
        arrived = undefined
        return list
    }

    mqtt.client.listeners.push({ onMessage, onDisconnect: () => disconnects++ })
    return async (name, items, remove) => {
        if (!mqtt.connected) return
        const before = disconnects
        const subtopic = `bridge/discovery/${name}`
        const old = await read(subtopic)
        // Every item is between two spaces.
        const list = items.length ? ` ${items.join(" ")} ` : ""
        for (let at = 0, end = 0; (end = old.indexOf(" ", at + 1)) > 0; at = end) {
            if (list.indexOf(old.slice(at, end + 1)) < 0) await remove(old.slice(at + 1, end))
        }
        // Over a broken connection, the old list may not have come or a removal not have gone.
        if (list === old || disconnects !== before) return
        // A longer one could not be read back.
        await mqtt.retain(subtopic, [list.slice(0, MAX_PAYLOAD_BYTES)])
    }
}

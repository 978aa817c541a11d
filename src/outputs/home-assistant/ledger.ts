// Lists of what has been announced, each retained under `bridge/discovery/`. They are kept on the
// broker because only that outlasts a flashing, which is when devices leave a site.
import * as ds from "@devicescript/core"
import { MAX_PAYLOAD_BYTES, Message } from "../mqtt/message"
import { MqttOutput } from "../mqtt/mqtt-output"

const GRACE_MS = 200

/**
 * Stores `list` under `name`, after `remove` has had each item that is no longer in it. In a list,
 * every item has a space after it.
 */
export type ReplaceList = (
    name: string,
    list: string,
    remove: (item: string) => Promise<void>,
) => Promise<void>

export function openLedger(mqtt: MqttOutput): ReplaceList {
    let awaited = ""
    let arrived = ""
    let isAnswered = false
    let disconnects = 0

    async function onMessage({ topic, payload, retained }: Message): Promise<void> {
        if (retained && payload && topic === awaited) arrived = payload.toString()
    }

    mqtt.client.listeners.push({
        onMessage,
        onPong: () => (isAnswered = true),
        onDisconnect: () => disconnects++,
    })
    return async (name, list, remove) => {
        const before = disconnects
        const subtopic = `bridge/discovery/${name}`
        awaited = mqtt.prefix + subtopic
        arrived = ""
        await mqtt.client.subscribe(awaited)
        // MQTT has no answer for "nothing is retained". One to a later ping stands for it.
        isAnswered = false
        await mqtt.client.ping()
        while (!isAnswered && mqtt.connected) await ds.sleep(GRACE_MS)
        await ds.sleep(GRACE_MS)

        const old = arrived
        for (let at = 0, end = 0; (end = old.indexOf(" ", at)) > 0; at = end + 1) {
            const item = old.slice(at, end)
            if (` ${list}`.indexOf(` ${item} `) < 0) await remove(item)
        }
        // Over a broken connection, the old list may not have come or a removal not have gone.
        if (list === old || !isAnswered || disconnects !== before) return
        // A longer one could not be read back.
        await mqtt.retain(subtopic, [list.slice(0, MAX_PAYLOAD_BYTES)])
    }
}

import { generate, type Packet, parser } from "mqtt-packet"

export function publication(topic: string, payload: string): Buffer {
    return generate({ cmd: "publish", topic, payload, qos: 0, dup: false, retain: false })
}

/** As much of a broker as one client needs. It answers at once, so emulated time need not wait. */
export class InstantBroker {
    private readonly parser = parser()

    constructor(
        private readonly toClient: (bytes: Buffer) => void,
        private readonly onPublish: (topic: string, payload: string, bytes: number) => void,
    ) {
        this.parser.on("packet", packet => this.serve(packet))
        this.parser.on("error", error => {
            throw new Error(`the gateway sent a malformed MQTT packet: ${error.message}`)
        })
    }

    receive(bytes: Buffer): void {
        this.parser.parse(bytes)
    }

    private serve(packet: Packet): void {
        const { messageId } = packet
        if (packet.cmd === "connect") {
            this.send({ cmd: "connack", returnCode: 0, sessionPresent: false })
        } else if (packet.cmd === "subscribe") {
            this.send({ cmd: "suback", messageId, granted: packet.subscriptions.map(() => 0) })
        } else if (packet.cmd === "pingreq") {
            this.send({ cmd: "pingresp" })
        } else if (packet.cmd === "publish") {
            if (packet.qos > 0) this.send({ cmd: "puback", messageId })
            this.onPublish(packet.topic, packet.payload.toString(), generate(packet).length)
        }
    }

    private send(packet: Packet): void {
        this.toClient(generate(packet))
    }
}

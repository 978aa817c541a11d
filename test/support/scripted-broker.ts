import mqttPacket from "mqtt-packet"
import { startGateway } from "./rig.js"

/** A gateway against a broker that the test plays, with a parser that we did not write. */
export async function startScripted(site, options?) {
    const broker = { returnCode: 0, answers: true, packets: [], stream: undefined, near: undefined }
    const gateway = await startGateway(
        site,
        (stream, near) => {
            Object.assign(broker, { stream, near })
            const parser = mqttPacket.parser().on("packet", packet => {
                broker.packets.push({ ...packet, at: gateway.simulation.clock.now })
                const cmd = { connect: "connack", pingreq: "pingresp" }[packet.cmd]
                if (!cmd || !broker.answers) return
                stream.write(mqttPacket.generate({ cmd, returnCode: broker.returnCode }))
            })
            stream.on("data", data => parser.parse(data))
        },
        options,
    )
    return { ...gateway, broker, sent: cmd => broker.packets.filter(packet => packet.cmd === cmd) }
}

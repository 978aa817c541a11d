import { expect, it } from "vitest"
import { fieldgate, scratch, start } from "../support/processes.js"

const SITE = `
gateway: { id: bench, backend: frontend }
buses:
  analog:
    protocol: modbus
    devices:
      tanks: { model: S3100, address: 18 }`

it("the front end reads a pymodbus slave through a pty, and sigrok-cli decodes its trace", async () => {
    const path = scratch({ "site.yaml": SITE })
    const pty = name => `pty,raw,echo=0,link=${path(name)}`
    const socat = start("socat", ["-d", "-d", pty("gateway"), pty("slave")])
    await socat.prints(/starting data transfer loop/)
    start("/usr/bin/python3", ["test/peers/s3100-slave.py", path("slave"), "19200"])

    const options = ["--serial", `analog=${path("gateway")}`, "--trace", path("wires.vcd")]
    const sim = fieldgate(["sim", path("site.yaml"), ...options])
    await sim.prints(/^tanks: ch1=4095, ch2=2.88 V, ch3=9.99 V, ch4=12.5 mA/m)
    sim.child.kill("SIGINT")
    expect((await sim.ended).code).toBe(0)

    const uart = "uart:rx=analog_drive:invert_rx=yes:baudrate=19200"
    const decoders = ["-P", `${uart},modbus:scchannel=TX:cschannel=RX`, "-A", "modbus"]
    const { stdout } = await start("sigrok-cli", [
        "-I",
        "vcd",
        "-i",
        path("wires.vcd"),
        ...decoders,
    ]).ended
    expect(stdout).toContain("Read Holding Registers")
    expect(stdout).toContain("CRC correct")
    expect(stdout).not.toMatch(/CRC should be|error/i)
})

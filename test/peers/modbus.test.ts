import { expect, it } from "vitest"
import { fieldgate, scratch } from "../support/processes.js"
import { startModbusSlave } from "./modbus-slave.js"

it.each([1200, 19200, 115200])("reads a pymodbus slave through a pty at %d baud", async baud => {
    const path = scratch({
        "site.yaml": `
gateway: { id: bench }
buses:
  analog:
    protocol: modbus
    baud: ${baud}
    devices:
      tanks: { model: S3100, address: 18 }
      other: { model: S3100, address: 19 }`,
    })
    const { socat, port } = await startModbusSlave(baud)

    const sim = fieldgate(["sim", path("site.yaml"), "--serial", `analog=${port}`])
    const [reading] = await sim.prints(/^tanks: ch1.*/m)
    expect(reading).toBe(
        "tanks: ch1=4095, ch2=2.88 V, ch3=9.99 V, ch4=12.5 mA, ch5=73 %, ch6=ON, ch7=-10 °C, ch8=null",
    )
    await sim.prints(/other: offline: Modbus exception 2: illegal data address/)

    socat.child.kill()
    const { code, stderr } = await sim.ended
    expect(stderr).toContain("lost the serial port")
    expect(code).toBe(1)
})

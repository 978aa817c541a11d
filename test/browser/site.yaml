gateway: { id: plant1 }
mqtt: { url: "mqtt://broker.lan", health: 5s }
buses:
  analog:
    protocol: modbus
    baud: 19200
    devices:
      tanks:
        model: S3100
        address: 18
        channels:
          ch3: { name: Boiler pressure, scale: { from: 4-20 mA, to: 0-6 bar }, high: 5 }
        simulate:
          ch1: { unit: 0-5V, value: 2.88 }
          ch3: { unit: 4-20mA, value: 12 }
          ch8: disabled
  hall:
    protocol: itu
    devices:
      climate: { model: MD9901, address: 0, simulate: { temperature: -10.5, humidity: 45 } }
      fans: { model: MD9906, address: 4, simulate: { in0: "ON" } }
  <b>cellar:
    protocol: m5s
    devices:
      <img src=x onerror=alert(1)>:
        model: M5S-AIV03010C4
        channels: { value: { name: "<svg onload=alert(2)>Wasserstandsgrenzwertgeberanschluss" } }

gateway: { id: plant2, backend: frontend }
mqtt: { url: "mqtt://broker.lan" }
buses:
  hall:
    protocol: itu
    devices:
      pumps: { model: MD9905, address: 3 }

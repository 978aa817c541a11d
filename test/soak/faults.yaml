# Added to examples/plant.yaml. No two periods are alike, so the faults meet in ever new ways.
faults:
  - { kind: noise, bus: analog, share: 5% }
  - { kind: noise, bus: cold, share: 5% }
  - { kind: noise, bus: hall, share: 5% }
  - { kind: noise, bus: level, share: 5% }
  - { kind: noise, bus: flow, share: 5% }

  - { kind: unplug, device: tanks, from: 60s, for: 45s, every: 1009.1s }
  - { kind: unplug, device: store, from: 120s, for: 90s, every: 1103.3s }
  - { kind: unplug, device: climate, from: 180s, for: 20s, every: 1201.7s }
  - { kind: unplug, device: doors, from: 240s, for: 12s, every: 1301.9s }
  - { kind: unplug, device: pumps, from: 300s, for: 5min, every: 3407.3s }
  - { kind: unplug, device: fans, from: 360s, for: 30s, every: 1409.1s }
  - { kind: unplug, device: pressures, from: 420s, for: 60s, every: 1511.3s }
  - { kind: unplug, device: sump, from: 480s, for: 15s, every: 1601.7s }
  - { kind: unplug, device: inlet, from: 540s, for: 2min, every: 1709.9s }

  - { kind: power-cycle, bus: analog, from: 31s, for: 2s, every: 601.13s }
  - { kind: power-cycle, bus: cold, from: 91s, for: 3s, every: 701.17s }
  - { kind: power-cycle, bus: hall, from: 151s, for: 8s, every: 1801.19s }
  - { kind: power-cycle, device: climate, from: 211s, for: 300ms, every: 401.23s }
  - { kind: power-cycle, device: fans, from: 271s, for: 200ms, every: 907.29s }
  - { kind: power-cycle, device: pressures, from: 331s, for: 500ms, every: 503.31s }
  - { kind: power-cycle, bus: level, from: 391s, for: 200ms, every: 307.37s }
  - { kind: power-cycle, bus: flow, from: 451s, for: 1s, every: 809.41s }

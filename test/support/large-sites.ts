import { siteWith } from "./sites.js"

/** `count` devices of one model, at consecutive addresses. */
export function many(count, model, keys = {}, firstAddress = 1) {
    const entry = i => [`${model}-${i}`, { model, address: firstAddress + i, ...keys }]
    return Object.fromEntries(Array.from({ length: count }, (_, i) => entry(i)))
}

const probes = Object.fromEntries(
    Array.from({ length: 32 }, (_, i) => [`probe${60000 + i}`, -54.9375]),
)

export const collectors = count => ({
    protocol: "m5000",
    devices: many(count, "M5000", { simulate: probes }),
})

const withBroker = buses => siteWith(buses, { mqtt: { url: "mqtt://broker.lan" } })

export const LARGE_SITES = {
    "32 ITU modules": withBroker({
        hall: {
            protocol: "itu",
            devices: {
                ...many(8, "MD9901", {}, 0),
                ...many(6, "MD9904", {}, 8),
                ...many(6, "MD9905", {}, 14),
                ...many(6, "MD9906", {}, 20),
                ...many(6, "MD9911", {}, 26),
            },
        },
    }),
    "32 S3100s": withBroker({ analog: { protocol: "modbus", devices: many(32, "S3100") } }),
    "128 M5000s with 32 probes": withBroker({ cold: collectors(128) }),
}

/** Source that keeps `bytes` of the VM's heap from the rest of the program. */
export const ballast = bytes =>
    `import * as ds from "@devicescript/core"\nconst ballast = Buffer.alloc(${bytes})\nds._id(ballast)\n`

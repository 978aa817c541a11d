import { defineConfig } from "vitest/config"
import { NODE_FLAGS } from "./test/support/node-flags.js"

// Files share a worker, because loading DeviceScript's compiler takes seconds.
const shared = { testTimeout: 120_000, hookTimeout: 60_000, setupFiles: ["test/support/setup.ts"] }

/** What runs on the host. Most of these start a process or compile a program for each test. */
const TOOLS = ["test/{host,commissioning}/**/*.test.ts"]

export default defineConfig({
    test: {
        isolate: false,
        maxWorkers: 2,
        poolOptions: { forks: { execArgv: NODE_FLAGS } },
        projects: [
            {
                test: {
                    ...shared,
                    name: "main",
                    include: ["test/**/*.test.ts"],
                    exclude: [
                        ...TOOLS,
                        "test/peers/**",
                        "test/soak/**",
                        "test/browser/**",
                        "test/package/**",
                        "test/home-assistant/**",
                    ],
                },
            },
            { test: { ...shared, name: "tools", include: TOOLS } },
            {
                test: {
                    ...shared,
                    name: "frontend",
                    include: ["test/{protocols,devices,maps,faults,commissioning}/*.test.ts"],
                    env: { FIELDGATE_TEST_BACKEND: "frontend" },
                },
            },
            { test: { ...shared, name: "peers", include: ["test/peers/*.test.ts"] } },
            {
                test: {
                    ...shared,
                    name: "home-assistant",
                    include: ["test/home-assistant/*.test.ts"],
                    globalSetup: ["test/home-assistant/install.ts"],
                    testTimeout: 600_000,
                },
            },
            { test: { ...shared, name: "browser", include: ["test/browser/*.test.ts"] } },
            {
                test: {
                    ...shared,
                    name: "package",
                    include: ["test/package/*.test.ts"],
                    testTimeout: 600_000,
                    hookTimeout: 900_000,
                },
            },
            {
                test: {
                    ...shared,
                    name: "soak",
                    include: ["test/soak/*.test.ts"],
                    testTimeout: 3600_000,
                },
            },
        ],
    },
})

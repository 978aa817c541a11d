/** For a process that compiles. They change only how V8 spends its time. */
export const NODE_FLAGS = [
    // The compiler makes much short-lived garbage.
    "--max-semi-space-size=128",
    // Or a third of a first compilation goes into optimising code that is soon done. Later versions
    // of Node refuse this flag.
    ...(process.versions.node.startsWith("20.") ? ["--interrupt-budget=1500000"] : []),
]

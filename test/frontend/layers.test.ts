import { readdirSync, readFileSync } from "node:fs"
import { expect, it } from "vitest"
import { packageFile } from "../../host/paths.js"

/** A file uses only what those before it define. docs/frontend.md has the same order. */
const ORDER = [
    ..."system timer frames port replies".split(" "),
    ..."record recording machines pulse uart stopwatch listener serial".split(" "),
    ..."report list lines jobs link main".split(" "),
]

const sourceOf = name =>
    readFileSync(packageFile("frontend/src", `${name}.c`), "utf8").replace(/\/\/.*/g, "")

/** The functions and variables that other files can reach. */
const definedIn = name =>
    [
        ...sourceOf(name).matchAll(
            /^(?!static|extern|enum \{)\w[\w *]*?(\w+)(?:\(.*\{| =|\[\w+\];)/gm,
        ),
    ].map(match => match[1])

it("the front end's files call each other one way", () => {
    const files = readdirSync(packageFile("frontend/src")).filter(name => name.endsWith(".c"))
    expect(ORDER.map(name => `${name}.c`).sort()).toEqual(files.sort())
    expect(definedIn("lines")).toEqual(["lines", "line_close", "line_open"])
    const upwards = ORDER.flatMap((name, place) =>
        ORDER.slice(place + 1)
            .flatMap(definedIn)
            .filter(symbol => new RegExp(`(?<![\\w.>"])${symbol}\\b`).test(sourceOf(name)))
            .map(symbol => `${name}.c uses ${symbol}`),
    )
    expect(upwards).toEqual([])
})

// What one compilation leaves behind must not show in the next.
import { writeFileSync } from "node:fs"
import { expect, it } from "vitest"
import { compileSite } from "../../../host/build/build.js"
import { compile } from "../../../host/build/toolchain/compile.js"
import { packageFile } from "../../../host/paths.js"
import { generateEntry } from "../../../host/plan/entry.js"
import { loadSite } from "../../../host/plan/load.js"
import { scratch } from "../../support/processes.js"

const entryOf = name =>
    generateEntry(loadSite(packageFile("examples", `${name}.yaml`)), { hardware: "chip" })

it("a program has the same bytes after others, with other flags, as with a checker of its own", () => {
    const entries = ["plant", "modbus", "everything"].map(entryOf)
    const bytesOf = source => compile("src/site.ts", source).bytecode
    const alone = entries.map(source => bytesOf(`${source}\n// Its own, as this has "@ts-" in it.`))
    expect(entries.map(bytesOf)).toEqual(alone)
    expect(entries.toReversed().map(bytesOf)).toEqual(alone.toReversed())
})

it("an error is reported each time, and only of the program that has it", () => {
    const withValue = (value, comment = "") =>
        compile("src/again.ts", `${comment}\nexport const count: number = ${value}`)
    withValue("1")
    for (const value of ['"one"', '"one"']) expect(() => withValue(value)).toThrow("TS2322")
    withValue("2")
    withValue('"two"', "// @ts-ignore")
    withValue("3")
})

it("a user's file is checked against what it imports now", () => {
    const path = scratch({
        "site.yaml": `{ gateway: { id: a, board: pico }, scripts: [script.ts],
            buses: { level: { protocol: m5s, devices: { sump: { model: M5S-AIV03010C4 } } } } }`,
        "script.ts": `import { limit } from "./limit"
            export function setup(_: unknown): void { console.log(limit * 2) }`,
    })
    const withLimit = limit => {
        writeFileSync(path("limit.ts"), `export const limit = ${limit}`)
        return compileSite(loadSite(path("site.yaml")), { hardware: "chip" }).bytecode
    }
    expect(withLimit("1")).not.toEqual(withLimit("2"))
    expect(() => withLimit('"high"')).toThrow(`${path("script.ts")}(2,`)
})

import { existsSync, readFileSync } from "node:fs"
import { expect, it } from "vitest"
import { packageFile } from "../../toolchain/paths.js"
import { copySources, run, workspace } from "./workspace.js"

const path = workspace()

it("`npm ci` in a clone compiles nothing, and so works without the dev dependencies", async () => {
    await copySources(path())
    await run(path(), ["npm", "ci", "--omit=dev"])
    expect(existsSync(path("frontend/dist"))).toBe(false)
    expect(await run(path(), ["node", "bin/fieldgate.js", "check", "examples/plant.yaml"])).toMatch(
        /^The site is valid/,
    )
})

it("no binary file is committed", async () => {
    const files = await run(packageFile(), ["git", "ls-files", "--eol"])
    const binary = files.split("\n").filter(line => line.startsWith("i/-text"))
    expect(binary.filter(line => !/\tdocs\/.*\.png$/.test(line))).toEqual([])
})

it("the lock file leaves the registry to the user's settings", () => {
    const { packages } = JSON.parse(readFileSync(packageFile("package-lock.json"), "utf8"))
    expect(Object.keys(packages).filter(name => packages[name].resolved)).toEqual([])
})

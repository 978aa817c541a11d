// npm runs `prepare` and not `prepack` when it installs from git, so this has to build the front
// end's image too. It also runs after `npm ci` in a checkout, which needs no image yet, and may
// have no compiler. npm names the package's source only in the first case.
import process from "node:process"

if (process.env.npm_package_resolved) {
    const { tsImport } = await import("tsx/esm/api")
    await tsImport("./build-frontend.ts", import.meta.url)
}

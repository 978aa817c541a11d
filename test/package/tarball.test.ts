import { describe } from "vitest"
import { testInstalledPackage } from "./installed.js"
import { packTarball, workspace } from "./workspace.js"

/** What a checkout in use may hold, and the package must neither carry nor miss. */
const STRAYS = ["examples/.env.local", "frontend/src/.DS_Store"]

describe("installed from the file that `npm pack` writes", () => {
    const path = workspace()
    testInstalledPackage(path, () => packTarball(path, STRAYS))
})

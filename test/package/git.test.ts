import { describe } from "vitest"
import { testInstalledPackage } from "./installed.js"
import { commitToGit, workspace } from "./workspace.js"

describe("installed from a git URL", () => {
    const path = workspace()
    testInstalledPackage(path, () => commitToGit(path))
})

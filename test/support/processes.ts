import { spawn } from "node:child_process"
import { once } from "node:events"
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { createServer } from "node:net"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { onTestFinished, vi } from "vitest"
import { packageFile } from "../../host/paths.js"
import { NODE_FLAGS } from "./node-flags.js"

/** A process that ends with the test at the latest. */
export function start(command, args, options = {}) {
    const child = spawn(command, args, { stdio: ["ignore", "pipe", "pipe"], ...options })
    const run = {
        child,
        stdout: "",
        stderr: "",
        ended: once(child, "close").then(([code]) => ({
            code,
            stdout: run.stdout,
            stderr: run.stderr,
        })),
        /** Resolves to the match, once the output has one. */
        prints: pattern =>
            vi.waitFor(
                () => {
                    const output = run.stdout + run.stderr
                    return (
                        pattern.exec(output) ??
                        Promise.reject(new Error(`no ${pattern} in:\n${output}`))
                    )
                },
                { timeout: 60_000, interval: 50 },
            ),
    }
    child.stdout.setEncoding("utf8").on("data", text => (run.stdout += text))
    child.stderr.setEncoding("utf8").on("data", text => (run.stderr += text))
    onTestFinished(async () => {
        child.kill()
        await run.ended
    })
    return run
}

export function fieldgate(args, options = {}) {
    const env = { ...process.env, INIT_CWD: "", ...options.env }
    const command = [...NODE_FLAGS, packageFile("host/cli/fieldgate.js"), ...args]
    return start(process.execPath, command, { ...options, env })
}

/** Writes `files` into a folder that goes away with the test. Returns paths in it. */
export function scratch(files = {}) {
    const folder = mkdtempSync(join(tmpdir(), "fieldgate-"))
    onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
    return (name = "") => join(folder, name)
}

export async function freePort() {
    const server = createServer().listen(0, "127.0.0.1")
    await once(server, "listening")
    const { port } = server.address()
    await once(server.close(), "close")
    return port
}

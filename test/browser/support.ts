import { spawn } from "node:child_process"
import { once } from "node:events"
import { existsSync } from "node:fs"
import { delimiter, join } from "node:path"
import { chromium } from "playwright-core"
import { afterAll, beforeAll, expect, onTestFinished } from "vitest"
import { packageFile } from "../../host/paths.js"
import { NODE_FLAGS } from "../support/node-flags.js"

const PATIENCE_MS = 45_000
export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true }
/** A name that the browser resolves to loopback. It resolves no other, so there is no internet. */
export const REBOUND_HOST = "rebound.test"

export const soon = read => expect.poll(read, { timeout: PATIENCE_MS, interval: 100 })

function chromiumPath() {
    const candidates = ["chromium", "chromium-browser", "google-chrome"].flatMap(name =>
        process.env.PATH.split(delimiter).map(folder => join(folder, name)),
    )
    const path = process.env.CHROMIUM ?? candidates.find(existsSync)
    if (!path) throw new Error("No Chromium is on the PATH. Install it, or set CHROMIUM to one.")
    return path
}

/** One browser for a file. Returns a function that opens a page, which may log no error. */
export function useBrowser() {
    let browser
    beforeAll(async () => {
        const rules = `MAP ${REBOUND_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`
        const args = ["--disable-gpu", "--disable-quic", `--host-resolver-rules=${rules}`]
        browser = await chromium.launch({ executablePath: chromiumPath(), args })
    })
    afterAll(() => browser?.close())
    return async (url, options = {}) => {
        const context = await browser.newContext(options)
        context.setDefaultTimeout(PATIENCE_MS)
        const page = await context.newPage()
        const errors = []
        page.on("pageerror", error => errors.push(error.message))
        page.on("dialog", dialog => errors.push(`a dialog: ${dialog.message()}`))
        page.on("console", message => {
            // Chromium logs each attempt to reach a console that a test has stopped.
            const isError = message.type() === "error" && !/^WebSocket/.test(message.text())
            if (isError) errors.push(message.text())
        })
        onTestFinished(async () => {
            await context.close()
            expect(errors).toEqual([])
        })
        await page.goto(url)
        return page
    }
}

/** One `fieldgate sim` for the tests around the call. It gets the two addresses that it prints. */
export function useSimulator(site) {
    const simulator = { url: "", broker: "" }
    let child, ended
    beforeAll(async () => {
        const args = [
            ...NODE_FLAGS,
            packageFile("host/cli/fieldgate.js"),
            "sim",
            packageFile("test/browser", site),
        ]
        child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "pipe"] })
        ended = once(child, "close")
        let output = ""
        await new Promise((resolve, reject) => {
            ended.then(() => reject(new Error(`the simulator has ended:\n${output}`)))
            child.stderr.on("data", text => (output += text))
            child.stdout.on("data", text => {
                output += text
                simulator.broker ||= /^Broker: (\S+)\n/m.exec(output)?.[1]
                simulator.url ||= /^Console: (\S+)\n/m.exec(output)?.[1]
                if (simulator.url) resolve()
            })
        })
    }, 180_000)
    afterAll(() => {
        child?.kill()
        return ended
    })
    return simulator
}

export const named = (scope, role, name) => scope.getByRole(role, { name, exact: true })
export const device = (page, name) => named(page, "article", name)
export const tile = (page, name, channel) => named(device(page, name), "group", channel)
export const words = locator => soon(async () => (await locator.innerText()).replace(/\s+/g, " "))
export const goTo = (page, view) => named(page, "link", view).click()

export async function untilOnline(page) {
    await words(page.locator(".summary")).toMatch(/^Devices online ([1-9]\d*) of \1 /)
}

/** Presses Tab until `target` has the focus. */
export async function tabTo(page, target) {
    await target.waitFor()
    for (let presses = 0; presses < 60; presses++) {
        if (await target.evaluate(element => element === document.activeElement)) return
        await page.keyboard.press("Tab")
    }
    throw new Error(`the keyboard does not reach ${target}`)
}

export async function injectFault(page, kind, target, settings = {}) {
    await goTo(page, "Simulator")
    await named(page, "combobox", "Fault").selectOption(kind)
    await named(page, "combobox", "On").selectOption({ label: target })
    for (const [label, text] of Object.entries(settings)) {
        await named(page, "textbox", label).fill(text)
    }
    await named(page, "button", "Inject").click()
}

export async function endFault(page) {
    await goTo(page, "Simulator")
    await page.getByRole("button", { name: /^End / }).click()
    await page.getByText("No fault is injected.").waitFor()
}

/** How many solid pixels of a canvas have the theme's colour of this name. */
export function pixelsOf(scope, colour) {
    return scope.locator("canvas").evaluate((canvas, colour) => {
        const wanted = parseInt(getComputedStyle(canvas).getPropertyValue(colour).slice(1), 16)
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
        const isNear = (value, shift) => Math.abs(value - ((wanted >> shift) & 0xff)) < 8
        let count = 0
        for (let at = 0; at < data.length; at += 4) {
            const [red, green, blue, alpha] = data.subarray(at, at + 4)
            if (alpha > 128 && isNear(red, 16) && isNear(green, 8) && isNear(blue, 0)) count++
        }
        return count
    }, colour)
}

export async function expectNoSidewaysScroll(page) {
    const width = () => page.evaluate(() => document.documentElement.scrollWidth)
    await soon(width).toBe(page.viewportSize().width)
}

import { readFileSync } from "node:fs"
import { connectAsync } from "mqtt"
import { describe, expect, it, onTestFinished } from "vitest"
import { parse } from "yaml"
import {
    endFault,
    expectNoSidewaysScroll,
    goTo,
    injectFault,
    named,
    PHONE,
    pixelsOf,
    soon,
    tabTo,
    untilOnline,
    useBrowser,
    useSimulator,
    words,
} from "./support.js"

const open = useBrowser()
const press = (page, name) => named(page, "button", name).click()
const status = page => words(page.locator(".task[role=status]"))
const inView = page => named(page, "status", "Time in view")

async function openTool(simulator, view, bus, options) {
    const page = await open(simulator.url, options)
    await untilOnline(page)
    await goTo(page, view)
    await named(page, "combobox", "Bus").selectOption(bus)
    return page
}

/** The start and the length of what the waveform shows, in µs. */
async function rangeOf(page) {
    const times = [...(await inView(page).innerText()).matchAll(/([\d.]+) (µs|ms)/g)]
    const [from, to] = times.map(([, value, unit]) => value * (unit === "ms" ? 1000 : 1))
    return { from, length: to - from }
}

describe("on one board", () => {
    const simulator = useSimulator("site.yaml")

    it("the scope decodes an exchange, zooms by key and mouse, and saves a VCD", async () => {
        const page = await openTool(simulator, "Scope", "analog")
        await tabTo(page, named(page, "button", "Next exchange"))
        await page.keyboard.press("Enter")
        await words(page.locator(".verdict")).toMatch(/^✓ .*address 18/)
        await words(named(page, "region", "Decoded bytes")).toMatch(/gateway 12 03 .* device 12 03/)
        const waveform = page.getByRole("application")
        await soon(() => pixelsOf(waveform, "--text")).toBeGreaterThan(500)
        expect(await pixelsOf(waveform, "--bad")).toBe(0)

        const whole = (await rangeOf(page)).length
        const share = key => soon(async () => (await rangeOf(page))[key] / whole)
        await tabTo(page, waveform)
        await page.keyboard.press("+")
        await share("length").toBeCloseTo(0.5)
        await page.keyboard.press("ArrowRight")
        await share("from").toBeCloseTo(0.45)
        await page.keyboard.press("0")
        await share("length").toBeCloseTo(1)
        const { x, y, width } = await waveform.locator(".u-over").boundingBox()
        await page.mouse.move(x + 0.2 * width, y + 20)
        await page.mouse.down()
        await page.mouse.move(x + 0.3 * width, y + 20, { steps: 3 })
        await page.mouse.up()
        await share("length").toBeCloseTo(0.1)

        const [download] = await Promise.all([
            page.waitForEvent("download"),
            named(page, "link", "Save as VCD").click(),
        ])
        expect(download.suggestedFilename()).toMatch(/^plant1-analog-\d+\.vcd$/)
        const vcd = readFileSync(await download.path(), "utf8")
        expect(vcd).toMatch(/\$var wire 1 \S+ analog \$end/)
        expect(vcd.match(/^#\d+$/gm).length).toBeGreaterThan(50)
    })

    it("the scope waits for a failure until it is stopped, or one is injected", async () => {
        const client = await connectAsync(simulator.broker)
        onTestFinished(() => client.endAsync(true))
        const requests = []
        client.on("message", (_, payload) => requests.push(JSON.parse(payload)))
        await client.subscribeAsync("fieldgate/plant1/bridge/request/scope")

        const page = await openTool(simulator, "Scope", "<b>cellar")
        await press(page, "Next failed")
        await status(page).toBe("Waiting for an exchange that fails on <b>cellar…")
        await press(page, "Stop")
        await status(page).toBe("Stopped.")
        await soon(() => requests.at(-1).cancel).toBe(true)

        await press(page, "Next failed")
        await status(page).toMatch(/^Waiting/)
        await injectFault(page, "Line stuck low", "bus <b>cellar")
        await goTo(page, "Scope")
        await words(page.locator(".verdict")).toMatch(/^✕ .*low/)
        await endFault(page)
    })

    it("the scope marks what is outside its window and zooms to it, on a phone", async () => {
        const page = await openTool(simulator, "Scope", "hall", PHONE)
        await injectFault(page, "Late answers", "bus hall", { "Late by": "1ms" })
        const marked = named(page, "region", "Pulses outside their window")
        await goTo(page, "Scope")
        // The gateway listens longer only after it has missed an answer.
        await soon(async () => {
            await press(page, "Next exchange")
            await status(page).toMatch(/^Caught/)
            return marked.innerText()
        }).toMatch(/starts after \d+ µs, not 150 to 2/)
        await soon(() => pixelsOf(page.getByRole("application"), "--bad")).toBeGreaterThan(10)
        await expectNoSidewaysScroll(page)

        const whole = await rangeOf(page)
        await marked.getByRole("button").first().tap()
        await soon(async () => (await rangeOf(page)).length).toBeLessThan(whole.length)
        await endFault(page)
    })

    it("a scan finds the modules, and its fragment can be copied", async () => {
        const permissions = ["clipboard-read", "clipboard-write"]
        const page = await openTool(simulator, "Scan", "hall", { ...PHONE, permissions })
        await named(page, "textbox", "Addresses").fill("0-40")
        await press(page, "Scan")
        await status(page).toMatch(/addresses 0 to 31/)
        await named(page, "textbox", "Addresses").fill("0-5")
        await press(page, "Scan")
        await status(page).toBe("Found 2 devices on hall.")
        await expectNoSidewaysScroll(page)
        await press(page, "Copy")
        await page.getByText("Copied.").waitFor()
        expect(parse(await page.evaluate(() => navigator.clipboard.readText())).buses).toEqual({
            hall: {
                protocol: "itu",
                devices: {
                    climate: { model: "MD9901", address: 0 },
                    fans: { model: "MD9906", address: 4 },
                },
            },
        })
    })

    it("a scan shows its progress, and keeps what it has found when it is stopped", async () => {
        const page = await openTool(simulator, "Scan", "analog")
        await named(page, "textbox", "Addresses").fill("17-253")
        await page.keyboard.press("Enter")
        await words(named(page, "table", "Devices found")).toContain("S3100 18")
        await status(page).toMatch(/^Scanning analog: [1-9]\d* of 237, .* left$/)
        expect(await page.getByRole("progressbar").evaluate(bar => bar.value)).toBeGreaterThan(0)
        await press(page, "Stop")
        await status(page).toMatch(/^Found 1 device on analog\. .*stopped after \d+ of 237/)
        await words(named(page, "region", "Site fragment")).toContain("S3100, address: 18")
    })
})

describe("with a front end", () => {
    const simulator = useSimulator("frontend.yaml")

    it("the scope decodes an exchange", async () => {
        const page = await openTool(simulator, "Scope", "hall")
        await press(page, "Next exchange")
        await words(named(page, "region", "Decoded bytes")).toContain("03 00 03 device 05 00 00 05")
        await soon(() => pixelsOf(page.getByRole("application"), "--text")).toBeGreaterThan(500)
    })
})

import { once } from "node:events"
import { createServer } from "node:http"
import { connectAsync } from "mqtt"
import { describe, expect, it, onTestFinished } from "vitest"
import {
    device,
    endFault,
    expectNoSidewaysScroll,
    goTo,
    injectFault,
    named,
    PHONE,
    pixelsOf,
    REBOUND_HOST,
    soon,
    tabTo,
    tile,
    untilOnline,
    useBrowser,
    useSimulator,
    words,
} from "./support.js"

const HOSTILE = "<img src=x onerror=alert(1)>"
const simulator = useSimulator("site.yaml")
const open = useBrowser()

async function openLive(options) {
    const page = await open(simulator.url, options)
    await untilOnline(page)
    return page
}

async function watchCommands() {
    const client = await connectAsync(simulator.broker)
    onTestFinished(() => client.endAsync(true))
    const commands = []
    client.on("message", (_, payload) => commands.push(String(payload)))
    await client.subscribeAsync("fieldgate/+/+/set")
    return commands
}

async function setInput(page, name, text) {
    await goTo(page, "Simulator")
    await named(page, "textbox", name).fill(text)
    await page.keyboard.press("Enter")
    await goTo(page, "Live")
}

describe("the console of a simulation", () => {
    it("shows values by bus and device, with units, plots and health", async () => {
        const page = await openLive()
        const hall = named(page, "region", "hall")
        expect(await hall.getByRole("heading").allInnerTexts()).toEqual(["hall", "climate", "fans"])
        await words(device(page, "climate")).toBe(
            "climate MD9901 · address 0 Online temperature -10.5 °C humidity 45 %",
        )
        await words(tile(page, "fans", "in0")).toBe("in0 ON")
        await words(tile(page, "tanks", "ch8")).toBe("ch8 No value")
        await soon(() => pixelsOf(tile(page, "tanks", "ch1"), "--accent")).toBeGreaterThan(10)
        expect(await pixelsOf(tile(page, "tanks", "ch8"), "--accent")).toBe(0)

        await goTo(page, "Health")
        await words(page.getByRole("row", { name: /^analog/ })).toMatch(/^analog [1-9]\d* 0 0/)
    })

    it("follows a changed input into its plot and its alarm, and refuses a wrong one", async () => {
        const page = await openLive()
        const pressure = tile(page, "tanks", "Boiler pressure")
        const alarms = named(page, "status", "Alarms")
        await words(alarms).toBe("None raised")
        await pressure.getByRole("img", { name: /^3 to 3 bar/ }).waitFor()
        await setInput(page, "tanks ch3", "20")
        await words(pressure).toBe("Boiler pressure 6 bar HIGH")
        await words(alarms).toBe("tanks: Boiler pressure high")
        await pressure.getByRole("img", { name: /^3 to 6 bar/ }).waitFor()

        await setInput(page, "tanks ch3", "0")
        await words(pressure).toBe("Boiler pressure No value")
        await words(alarms).toBe("1 unknown")
        await setInput(page, "tanks ch3", "99")
        await words(page.getByRole("alert")).toContain("Use a number from 0 to 20")
    })

    it("switches a relay by keyboard alone, and keeps the focus on it", async () => {
        const commands = await watchCommands()
        const page = await openLive()
        const relay = named(page, "switch", "fans relay2")
        await tabTo(page, relay)
        await page.keyboard.press("Space")
        await words(relay).toBe("relay2 ON")
        expect(await relay.isChecked()).toBe(true)
        await page.keyboard.press("Enter")
        await words(relay).toBe("relay2 OFF")
        await soon(() => commands).toEqual(['{"relay2":"ON"}', '{"relay2":"OFF"}'])
    })

    it("shows an unplugged device as stale, with its error, until the fault is ended", async () => {
        const page = await openLive()
        await injectFault(page, "Unplug", "fans")
        await goTo(page, "Live")
        await words(device(page, "fans")).toContain("Offline")
        expect(await named(page, "switch", "fans relay0").isDisabled()).toBe(true)
        await words(device(page, "climate")).toContain("Online")
        await goTo(page, "Health")
        await words(named(page, "region", "Recent errors")).toContain("fans offline: no answer")
        await endFault(page)
        await goTo(page, "Live")
        await untilOnline(page)
    })

    it("fits a phone in every view, and shows the site's names as text", async () => {
        const page = await openLive(PHONE)
        await words(named(page, "region", "<b>cellar")).toContain("<svg onload=alert(2)>Wasser")
        for (const [view, text] of [
            ["Health", HOSTILE],
            ["Scope", "<b>cellar"],
            ["Scan", "<b>cellar"],
            ["Simulator", HOSTILE],
            ["Live", HOSTILE],
        ]) {
            await goTo(page, view)
            await page.locator("nav [aria-current]", { hasText: view }).waitFor()
            await words(page.getByRole("main")).toContain(text)
            expect(await page.locator("main :is(img, svg)").count()).toBe(0)
            await expectNoSidewaysScroll(page)
        }
    })

    it("lets no other page in the browser switch a relay", async () => {
        const commands = await watchCommands()
        const own = await openLive()
        const { host, port } = new URL(simulator.url)
        const html = `<iframe name="framed" src="${simulator.url}"></iframe>
            <form method="post" action="${simulator.url}socket"><button>Post</button></form>`
        const server = createServer((_, reply) =>
            reply.setHeader("Content-Type", "text/html").end(html),
        )
        await once(server.listen(0, "127.0.0.1"), "listening")
        onTestFinished(() => server.close().closeAllConnections())

        const foreign = await own.context().newPage()
        await foreign.goto(`http://127.0.0.1:${server.address().port}/`)
        expect(await foreign.evaluate(askToSwitch, [host, "relay0"])).toBe("refused")
        expect(foreign.frames().map(frame => frame.url())[1]).toMatch(/^chrome-error:/)
        await foreign.getByText("Post").click()
        await foreign.getByText("The console answers only its own page.").waitFor()

        expect((await foreign.goto(`http://${REBOUND_HOST}:${port}/`)).status()).toBe(403)

        // The same script works from the console's own page.
        expect(await own.evaluate(askToSwitch, [host, "relay3"])).toBe("sent")
        await words(named(own, "switch", "fans relay3")).toBe("relay3 ON")
        await soon(() => commands).toEqual(['{"relay3":"ON"}'])
    })
})

/** Runs in the browser. */
function askToSwitch([host, key]) {
    const request = { type: "switch", gateway: "plant1", device: "fans", key, state: "ON" }
    return new Promise(resolve => {
        const socket = new WebSocket(`ws://${host}/socket`)
        socket.onerror = () => resolve("refused")
        socket.onopen = () => {
            socket.send(JSON.stringify({ id: 1, request: { ...request, seenAt: Date.now() } }))
            resolve("sent")
        }
    })
}

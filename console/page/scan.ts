import type { ScanProgress, ScanView } from "../views.js"
import { BusChoice } from "./bus-choice.js"
import { button, field, fill, form, h, panel, refill, setText, table } from "./dom.js"
import type { Store } from "./store.js"
import { Task } from "./task.js"

export class ScanPage {
    readonly element: HTMLElement
    private readonly choice = new BusChoice()
    private readonly addresses = h("input", { placeholder: "all, or 1-20,254" })
    private readonly addressField = field("Addresses", this.addresses)
    private readonly progress = h("progress", { "aria-label": "Scan", hidden: true })
    private readonly found = h("div")
    private readonly fragment = h("div")
    private readonly task: Task

    constructor(private readonly store: Store) {
        const start = h("button", { class: "primary" }, "Scan")
        this.task = new Task([start])
        this.task.say("A scan only reads. It moves no relay.")
        const buttons = h("div", { class: "buttons" }, start, this.task.stopButton)
        const fields = [this.choice.element, this.addressField]
        const controls = form("controls", () => this.scan(), ...fields, buttons)
        controls.addEventListener("change", () => this.render())
        this.element = h(
            "div",
            { class: "view" },
            panel("Scan a bus", controls, this.progress, this.task.status),
            h("div", { class: "halves" }, this.found, this.fragment),
        )
    }

    render(): void {
        this.choice.show(this.store.gateway?.buses)
        this.addressField.hidden = this.choice.bus.protocol === "m5s"
        this.task.setPossible(!this.store.stale)
    }

    dispose(): void {
        this.task.stop()
    }

    private scan(): void {
        const { link, chosen: gateway = "" } = this.store
        const bus = this.choice.bus.name
        const addresses = (!this.addressField.hidden && this.addresses.value.trim()) || undefined
        const onProgress = (progress: ScanProgress): void => {
            this.showProgress(progress)
            this.task.say(`Scanning ${bus}: ${progress.done} of ${progress.total}…`)
        }
        void this.task.run(`Scanning ${bus}…`, async signal => {
            this.showProgress({ done: 0, total: 1, found: [] })
            fill(this.fragment)
            const result = await link
                .ask<ScanView, ScanProgress>(
                    { type: "scan", gateway, bus, addresses },
                    { signal, onProgress },
                )
                .finally(() => (this.progress.hidden = true))
            this.showFound(result.found)
            if (result.fragment) fill(this.fragment, fragmentPanel(result.fragment))
            return outcome(bus, result)
        })
    }

    private showProgress({ done, total, found }: ScanProgress): void {
        Object.assign(this.progress, { hidden: false, max: total, value: done })
        this.showFound(found)
    }

    private showFound(found: ScanProgress["found"]): void {
        const rows = found.map(({ model, address, note }) => [model, `${address ?? "–"}`, note])
        const heads = ["Model", "Address", "Details"]
        refill(this.found, found, () =>
            found.length ? [panel("Found", table("Devices found", heads, rows))] : [],
        )
    }
}

function outcome(bus: string, { found, done, total, isStopped }: ScanView): string {
    const devices = found.length === 1 ? "1 device" : `${found.length || "no"} devices`
    return `${isStopped ? `Stopped after ${done} of ${total}. ` : ""}Found ${devices} on ${bus}.`
}

function fragmentPanel(fragment: string): HTMLElement {
    const text = h("pre", {}, fragment)
    const status = h("span", { class: "facts", role: "status" })
    const copy = async (): Promise<void> => {
        try {
            await navigator.clipboard.writeText(fragment)
            setText(status, "Copied.")
        } catch {
            getSelection()?.selectAllChildren(text)
            setText(status, "The browser refused. The text is selected: copy it yourself.")
        }
    }
    const element = panel("Site fragment", text)
    element.firstElementChild?.append(status, button("Copy", copy))
    return element
}

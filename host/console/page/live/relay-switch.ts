import type { ChannelView, Value } from "../../views.js"
import { button, h, setText, setUsable } from "../dom.js"
import { notify } from "../notices.js"
import type { Store } from "../store.js"
import { ChannelCommand } from "./channel-command.js"

/** Another page can ask for a double click, and have this one under the pointer for the second. */
const JUST_RAISED_MS = 500
let wasBehind = !document.hasFocus()
let raisedAt = -Infinity
addEventListener("blur", () => (wasBehind = true))
addEventListener("focus", () => {
    if (wasBehind) raisedAt = performance.now()
    wasBehind = false
})

/** Shows the state that was read back. A press asks for the other one, and changes nothing here. */
export class RelaySwitch {
    readonly element = button("", () => void this.press(), { class: "tile relay", role: "switch" })
    private readonly name = h("span", { class: "name" })
    private readonly word = h("span", { class: "word" })
    private value: Value = null
    private readonly command: ChannelCommand

    constructor(store: Store, device: string, key: string) {
        this.command = new ChannelCommand(store, device, key, () => this.render())
        this.element.append(this.name, h("span", { class: "track" }), this.word)
        // A key that is held down is one press.
        this.element.addEventListener("keydown", event => {
            if (event.repeat && event.key === "Enter") event.preventDefault()
        })
    }

    show({ name, value }: ChannelView, stale: string | undefined): void {
        this.value = value
        this.command.isLive = !stale && (value === "ON" || value === "OFF")
        setText(this.name, name)
        this.element.ariaLabel = `${this.command.device} ${name}`
        this.render()
    }

    private render(): void {
        const { element, value } = this
        const { isWaiting, isPossible } = this.command
        element.ariaChecked = String(value === "ON")
        element.ariaBusy = String(isWaiting)
        element.classList.toggle("unknown", value === null)
        setUsable(element, isPossible)
        setText(this.word, isWaiting ? "Wait…" : String(value ?? "No value"))
    }

    private async press(): Promise<void> {
        if (!this.command.isPossible) return
        if (performance.now() - raisedAt < JUST_RAISED_MS) {
            return notify("That click only brought the window forward. Press again to switch.")
        }
        const state = this.value === "ON" ? "OFF" : "ON"
        await this.command.send(state, `Switching ${this.element.ariaLabel}`)
    }
}

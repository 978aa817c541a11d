import type { ChannelView } from "../../views.js"
import { form, h, setOptions, setText, setUsable } from "../dom.js"
import type { Store } from "../store.js"
import { ChannelCommand } from "./channel-command.js"

/** A writable number or option. It shows what was read back, and sends another only on Set. */
export class SettingTile {
    readonly element: HTMLElement
    private readonly name = h("span", { class: "name" })
    private readonly word = h("span", { class: "word" })
    private readonly control: HTMLInputElement | HTMLSelectElement
    private readonly submit = h("button", { type: "submit" }, "Set")
    private shown?: ChannelView["value"]
    private readonly command: ChannelCommand

    constructor(store: Store, device: string, key: string, hasOptions: boolean) {
        this.command = new ChannelCommand(store, device, key, () =>
            setUsable(this.submit, this.command.isPossible),
        )
        this.control = hasOptions
            ? h("select", { required: true })
            : h("input", { type: "number", step: "any", required: true })
        this.element = form(
            "tile setting",
            () => void this.send(),
            this.name,
            this.word,
            this.control,
            this.submit,
        )
    }

    show({ name, value, unit, min, max, options }: ChannelView, stale: string | undefined): void {
        const { control } = this
        if (control instanceof HTMLSelectElement)
            setOptions(
                control,
                (options ?? []).map(option => [option, option]),
            )
        else Object.assign(control, { min: min ?? "", max: max ?? "" })
        // What is being typed is left alone, unless the device's value has changed.
        if (value !== this.shown) control.value = String(value ?? "")
        this.shown = value
        this.command.isLive = !stale
        setText(this.name, name)
        setText(this.word, value === null ? "No value" : `${value} ${unit ?? ""}`.trim())
        this.element.ariaLabel = name
        this.element.classList.toggle("unknown", value === null)
        control.ariaLabel = `${this.command.device} ${name}`
        this.submit.ariaLabel = `Set ${control.ariaLabel}`
        setUsable(this.submit, this.command.isPossible)
    }

    private async send(): Promise<void> {
        const { control } = this
        const state = control instanceof HTMLSelectElement ? control.value : control.valueAsNumber
        await this.command.send(state, `Setting ${control.ariaLabel}`)
    }
}

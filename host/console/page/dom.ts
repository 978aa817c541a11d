// Everything on the page is built with these, so a string is always text and never markup.

export type Child = Node | string | false | undefined
type Attributes = Record<string, string | number | boolean | undefined>

export function h<Tag extends keyof HTMLElementTagNameMap>(
    tag: Tag,
    attributes: Attributes = {},
    ...children: Child[]
): HTMLElementTagNameMap[Tag] {
    const element = document.createElement(tag)
    for (const [name, value] of Object.entries(attributes)) {
        if (value === undefined || value === false) continue
        element.setAttribute(name, value === true ? "" : String(value))
    }
    fill(element, ...children)
    return element
}

export function fill(element: Element, ...children: Child[]): void {
    element.replaceChildren(...children.filter(child => child !== false && child !== undefined))
}

export function button(
    text: string,
    onClick: () => void,
    attributes: Attributes = {},
): HTMLButtonElement {
    const element = h("button", { type: "button", ...attributes }, text)
    element.addEventListener("click", onClick)
    return element
}

export function form(className: string, onSubmit: () => void, ...children: Child[]): HTMLElement {
    const element = h("form", { class: className }, ...children)
    element.addEventListener("submit", event => {
        event.preventDefault()
        onSubmit()
    })
    return element
}

export function field(label: string, control: HTMLElement): HTMLElement {
    control.ariaLabel = label
    return h("label", { class: "field" }, h("span", {}, label), control)
}

/** Writing the same text again would drop a selection, and have a screen reader repeat it. */
export function setText(element: Element, text: string): void {
    if (element.textContent !== text) element.textContent = text
}

/** Unlike `disabled`, this leaves the keyboard's focus where it is. Handlers have to check it. */
export function setUsable(element: Element, isUsable: boolean): void {
    element.ariaDisabled = String(!isUsable)
}

/** Moves only what is out of place, as an element that is moved loses the focus. */
export function arrange(parent: Element, children: Element[]): void {
    const wanted = new Set(children)
    for (const child of [...parent.children]) if (!wanted.has(child)) child.remove()
    children.forEach((child, index) => {
        if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index])
    })
}

const shown = new WeakMap<Element, string>()

/** Builds the content anew, if `data` is not what it was the last time. */
export function refill(element: Element, data: unknown, build: () => Child[]): void {
    const json = JSON.stringify(data) ?? ""
    if (shown.get(element) === json) return
    shown.set(element, json)
    fill(element, ...build())
}

export function setOptions(select: HTMLSelectElement, options: [string, string][]): void {
    const { value } = select
    refill(select, options, () => options.map(([value, text]) => h("option", { value }, text)))
    if (select.value !== value && options.some(([other]) => other === value)) select.value = value
}

export function table(label: string, heads: string[], rows: Child[][]): HTMLElement {
    const cell = (content: Child, index: number): HTMLElement =>
        index === 0
            ? h("th", { scope: "row" }, content)
            : h("td", { "data-label": heads[index] }, content)
    return h(
        "table",
        { "aria-label": label },
        h("thead", {}, h("tr", {}, ...heads.map(head => h("th", { scope: "col" }, head)))),
        h("tbody", {}, ...rows.map(row => h("tr", {}, ...row.map(cell)))),
    )
}

export function panel(title: string, ...children: Child[]): HTMLElement {
    const header = h("header", {}, h("h2", {}, title))
    return h("section", { class: "panel", "aria-label": title }, header, ...children)
}

export function figure(label: string, value: string, tone?: string): HTMLElement {
    return h("div", { "data-tone": tone }, h("dt", {}, label), h("dd", {}, value))
}

/** A colour or a font from the style sheet, for drawing on a canvas. */
export function theme(name: string, within = document.documentElement): string {
    return getComputedStyle(within).getPropertyValue(`--${name}`)
}

// One bus as a line that is high unless someone pulls it low. Times are in µs.

export interface Low {
    from: number
    to: number
}

export interface WireListener {
    /** The gateway pulled the line low, or released it. Calls come in order of time. */
    edge?(at: number, low: boolean): void
    /** The gateway will add no edge before `to`. */
    advance?(to: number): void
    /** A device will hold the line low for this time. */
    pulled?(low: Low): void
}

/** Longer than any silence a protocol asks for before a request. */
const MEMORY_US = 50_000

export class Wire {
    /** False for an RS485 transceiver that is deaf while it sends, or for a cut sense wire. */
    echoes = true
    stuckLow = false
    /** The level at which a short holds the line at this time, whoever drives it. */
    stuckAt: (at: number) => "low" | "high" | undefined = () => undefined
    /** How long the line takes to rise once it is released. */
    riseUs = 0

    private readonly listeners: WireListener[] = []
    private driven: Low[] = []
    private pulls: Low[] = []
    private forgottenUntil = 0

    get isDriven(): boolean {
        const { driven } = this
        return driven.length > 0 && driven[driven.length - 1].to === Infinity
    }

    attach(listener: WireListener): void {
        this.listeners.push(listener)
    }

    detach(listener: WireListener): void {
        const index = this.listeners.indexOf(listener)
        if (index >= 0) this.listeners.splice(index, 1)
    }

    drive(at: number, low: boolean): void {
        if (low === this.isDriven) return
        if (low) this.driven.push({ from: at, to: Infinity })
        else this.driven[this.driven.length - 1].to = at
        if (this.stuckLow || this.stuckAt(at)) return
        for (const listener of this.listeners) listener.edge?.(at, low)
    }

    advance(to: number): void {
        for (const listener of this.listeners) listener.advance?.(to)
    }

    pull(from: number, to: number): void {
        const low = { from, to }
        this.pulls.push(low)
        for (const listener of this.listeners) listener.pulled?.(low)
    }

    /** Whether any device holds the line low within this time. */
    isPulled(from: number, to: number): boolean {
        return this.pulls.some(low => low.from < to && low.to > from)
    }

    /** The lows that the gateway senses within this time. Calls come in order of time. */
    sensedLows(from: number, to: number): Low[] {
        if (from > this.forgottenUntil + MEMORY_US) {
            this.forgottenUntil = from
            this.driven = this.driven.filter(low => low.to > from - MEMORY_US)
            this.pulls = this.pulls.filter(low => low.to > from - MEMORY_US)
        }
        const stuck = this.stuckLow ? "low" : this.stuckAt(from)
        if (stuck) return stuck === "low" ? [{ from, to }] : []
        const sensed: Low[] = []
        for (const lows of this.echoes ? [this.driven, this.pulls] : [this.pulls]) {
            for (const low of lows) {
                const end = low.to + this.riseUs
                if (low.from < to && end > from) sensed.push({ from: low.from, to: end })
            }
        }
        return sensed
    }
}

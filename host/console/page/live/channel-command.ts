import { notifyOf } from "../notices.js"
import type { Store } from "../store.js"

/** Sends commands for one channel, one at a time, and only while its value is current. */
export class ChannelCommand {
    isLive = false
    isWaiting = false

    constructor(
        private readonly store: Store,
        readonly device: string,
        private readonly key: string,
        private readonly onChange: () => void,
    ) {}

    get isPossible(): boolean {
        return this.isLive && !this.isWaiting
    }

    /** `action` names it in a notice, should it fail. */
    async send(state: string | number, action: string): Promise<void> {
        const { device, key, store } = this
        if (!this.isPossible || !store.chosen) return
        this.isWaiting = true
        this.onChange()
        await store.link
            .ask({ type: "switch", gateway: store.chosen, device, key, state, seenAt: store.now })
            .catch(notifyOf(action))
        this.isWaiting = false
        this.onChange()
    }
}

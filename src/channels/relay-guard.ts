import * as ds from "@devicescript/core"
import { Command, Device, OnOff, Reading, Value } from "../devices/device"
import { startLoop } from "../fibers"
import { Gateway } from "../gateway/gateway"
import { Link } from "../outputs/status/status"

const CHECK_MS = 200
const RETRY_MS = 5000
/** Time to join the network. Without it, every start would look like the loss of the broker. */
const FIRST_CONNECT_MS = 60000

const BROKER_LOST = "the broker is lost"

/** When the gateway moves a relay by itself. Without a rule, it never does. */
export interface RelayRule {
    device: string
    key: string
    /** Taken once, when the broker has been lost for `safeAfterMs`. */
    safe?: OnOff
    safeAfterMs?: number
    maxOnMs?: number
    /** Taken once, after the gateway has started. */
    atStart?: OnOff
    /** Switches it on again when it drops without a command, as after its module's restart. */
    restore?: boolean
}

interface Relay extends RelayRule {
    /** As last read. Undefined while the module is offline. */
    state?: Value
    /** Since it was first read as on. That time runs on while the module is offline. */
    onSince?: number
    /** The last command, from anyone. */
    asked?: OnOff
    /** What a rule wants, until it is read back or someone commands otherwise. */
    wish?: OnOff
    reason?: string
    retryAt?: number
    isSafe?: boolean
}

/** `link` is the broker's connection, which safe states need. */
export function startRelayGuard(gateway: Gateway, rules: RelayRule[], link?: Link): void {
    const relays: Relay[] = rules
    let lostAt = ds.millis() + FIRST_CONNECT_MS

    async function reading(device: Device, read: Reading): Promise<void> {
        for (const relay of relays) if (relay.device === device.name) follow(relay, read[relay.key])
    }

    async function availability(device: Device, online: boolean): Promise<void> {
        for (const relay of relays)
            if (relay.device === device.name && !online) relay.state = undefined
    }

    function commanded(device: Device, command: Command): void {
        for (const relay of relays) {
            const state = command[relay.key]
            if (relay.device !== device.name || !state) continue
            relay.asked = state
            if (state !== relay.wish) relay.wish = undefined
        }
    }

    for (const relay of relays) want(relay, relay.atStart, "the gateway has started")
    gateway.addOutput({ reading, availability, commanded })
    startLoop(async () => {
        await ds.sleep(CHECK_MS)
        if (link?.connected) lostAt = ds.millis()
        for (const relay of relays) {
            applyTimes(relay, lostAt)
            await enforce(gateway, relay)
        }
    })
}

function follow(relay: Relay, state: Value): void {
    relay.state = state
    if (state === relay.wish) relay.wish = undefined
    if (state === "ON") relay.onSince = relay.onSince ?? ds.millis()
    if (state !== "OFF" || relay.onSince === undefined) return
    if (relay.restore && relay.asked !== "OFF" && !isOverdue(relay)) {
        want(relay, "ON", "its module has restarted")
    }
    relay.onSince = undefined
}

function applyTimes(relay: Relay, lostAt: number): void {
    if (relay.safe) {
        const isLost = ds.millis() > lostAt + (relay.safeAfterMs ?? 0)
        if (isLost && !relay.isSafe) want(relay, relay.safe, BROKER_LOST)
        if (!isLost && relay.reason === BROKER_LOST) relay.wish = undefined
        relay.isSafe = isLost
    }
    if (isOverdue(relay) && relay.wish !== "OFF") {
        want(relay, "OFF", "it has been on for its longest time")
    }
}

function isOverdue({ onSince, maxOnMs }: Relay): boolean {
    return ds.millis() >= (onSince ?? Infinity) + (maxOnMs ?? Infinity)
}

async function enforce(gateway: Gateway, relay: Relay): Promise<void> {
    const { device, key, wish, state } = relay
    if (!wish || !state || ds.millis() < (relay.retryAt ?? 0)) return
    relay.retryAt = ds.millis() + RETRY_MS
    // Even if it was last read in that state, which may be an interval ago.
    const refusal = gateway.command(device, { [key]: wish })
    if (state !== wish)
        await gateway.report(device, refusal ?? `${key} goes ${wish}: ${relay.reason}`)
}

function want(relay: Relay, state: OnOff | undefined, reason: string): void {
    relay.wish = state
    relay.reason = reason
    relay.retryAt = 0
}

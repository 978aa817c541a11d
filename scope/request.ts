import type { MqttClient } from "mqtt"
import type { Analysis } from "./capture.js"

export interface CaptureOptions {
    gatewayId: string
    bus: string
    /** Wait for an exchange that fails, not for the next of any kind. */
    failedOnly?: boolean
    /** How long to wait for the exchange. */
    timeoutMs?: number
    /** Disarms the scope, and rejects with the signal's reason. */
    signal?: AbortSignal
}

/** `refused` is the gateway's own error, such as an unknown bus. */
export type ScopeFailure = "no-gateway" | "no-exchange" | "refused" | "incomplete"

/** Its message is for people. */
export class ScopeError extends Error {
    constructor(
        readonly reason: ScopeFailure,
        message: string,
    ) {
        super(message)
    }
}

/** Arms a gateway's scope and analyses what it catches. `client` stays connected. */
export async function captureExchange(
    client: MqttClient,
    options: CaptureOptions,
): Promise<Analysis> {
    void [client, options]
    throw new ScopeError("refused", "the scope is not built yet")
}

import { captureExchange } from "../scope/request.js"
import { toVcd } from "../scope/vcd.js"
import type { Sources } from "./feed.js"
import type { Job, RequestOf } from "./requests.js"
import type { CaptureView } from "./views.js"

/** A failure may be rare, and somebody is there to press Stop. */
const FAILURE_WAIT_MS = 10 * 60_000

export async function capture(
    { link, fleet }: Sources,
    { gateway, bus, onlyFailed }: RequestOf<"capture">,
    { signal }: Job,
): Promise<CaptureView> {
    const analysis = await link.borrow(client =>
        captureExchange(client, {
            gatewayId: fleet.reachable(gateway).id,
            bus,
            failedOnly: onlyFailed,
            timeoutMs: onlyFailed ? FAILURE_WAIT_MS : undefined,
            signal,
        }),
    )
    return { analysis, vcd: toVcd(analysis) }
}

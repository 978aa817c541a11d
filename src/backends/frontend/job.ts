import * as ds from "@devicescript/core"
import { allocFrame, crc32, PAYLOAD_AT } from "./frames"

const REST_UNIT_US = 100
const REQUEST_AT = 6
const MAX_REQUEST = 64

/** One command to a line and its reply. Its frame is kept for as long as it is asked for again. */
export interface Job {
    /** Negative while it is not wanted. */
    id: number
    /** Undefined until the reply has come. */
    outcome?: number
    /** Waits for the reply. */
    fiber?: ds.Fiber
    /** Since the front end last said that it is pending. */
    resends: number
    data: Buffer
    detail: number
    /** The kind, the answer's length << 8, and the reset in µs << 16. */
    form: number
    request?: Buffer
    restUs: number
    frame: Buffer
    checkAt: number
    /** The CRC of the frame up to the word that holds its id. */
    crcBeforeId: number
}

export function setFrame(job: Job, frame: Buffer): void {
    const checkAt = frame.length - 4
    job.frame = frame
    job.checkAt = checkAt
    job.crcBeforeId = crc32(-1, frame, 0, checkAt - 4)
}

export function encodeJob(job: Job, form: number, request: Buffer, restUs: number): void {
    const length = request.length
    if (length > MAX_REQUEST) throw new Error("the request is too long for the front end")
    const frame = allocFrame(REQUEST_AT + length)
    frame.setAt(PAYLOAD_AT, "i32", form)
    frame.setAt(PAYLOAD_AT + 4, "u16", Math.idiv(restUs + REST_UNIT_US - 1, REST_UNIT_US))
    frame.blitAt(PAYLOAD_AT + REQUEST_AT, request, 0, length)
    job.form = form
    job.request = request
    job.restUs = restUs
    setFrame(job, frame)
}

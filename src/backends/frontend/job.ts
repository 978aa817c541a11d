import { allocFrame, crc32, ID_AT, PAYLOAD_AT } from "./frames"

const REST_UNIT_US = 100
const REQUEST_AT = 6
const MAX_REQUEST = 64

/** One command to a line and its reply. Its frame is kept for as long as it is asked for again. */
export class Job {
    /** Negative while it is not wanted. */
    id = -1
    /** Undefined until the reply has come. */
    outcome?: number = undefined
    detail = 0
    data = Buffer.alloc(0)
    /** The kind, the answer's length << 8, and the reset in µs << 16. */
    form = 0
    request?: Buffer
    restUs = 0
    frame = Buffer.alloc(0)
    checkAt = 0
    payloadCrc = 0
}

export function setPayload(job: Job, frame: Buffer): void {
    job.frame = frame
    job.checkAt = frame.length - 4
    job.payloadCrc = crc32(-1, frame, PAYLOAD_AT, job.checkAt)
}

export function encodeJob(job: Job, form: number, request: Buffer, restUs: number): void {
    if (request.length > MAX_REQUEST) throw new Error("the request is too long for the front end")
    const frame = allocFrame(REQUEST_AT + request.length)
    frame.setAt(PAYLOAD_AT, "i32", form)
    frame.setAt(PAYLOAD_AT + 4, "u16", Math.idiv(restUs + REST_UNIT_US - 1, REST_UNIT_US))
    frame.blitAt(PAYLOAD_AT + REQUEST_AT, request, 0, MAX_REQUEST)
    job.form = form
    job.request = request
    job.restUs = restUs
    setPayload(job, frame)
}

export function numberJob(job: Job, id: number): void {
    const frame = job.frame
    frame.setAt(ID_AT, "u16", id)
    frame.setAt(job.checkAt, "i32", crc32(job.payloadCrc, frame, 0, PAYLOAD_AT))
    job.id = id
    job.outcome = undefined
    job.detail = 0
}

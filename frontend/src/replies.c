#include "replies.h"
#include "port.h"

void reply_send(u32 id, const u8 *payload, u32 length) {
    u32 frame[(MAX_PAYLOAD + OVERHEAD_BYTES) / 4];
    frame_encode(frame, id, payload, length);
    port_send((const u8 *)frame, frame_bytes(length));
}

void reply_briefly(u32 id, enum outcome outcome, u32 detail) {
    u8 reply[DATA_AT] = {(u8)outcome, (u8)detail, (u8)(detail >> 8)};
    reply_send(id, reply, DATA_AT);
}

void job_finish(struct job *job, enum outcome outcome, u32 detail, u32 length) {
    job->reply[0] = (u8)outcome;
    write_u16(&job->reply[DETAIL_AT], detail);
    job->reply_length = DATA_AT + length;
    job->state = FINISHED;
    if (!(job->id & LISTED)) reply_send(job->id, job->reply, job->reply_length);
}

void line_finish(struct line *line, enum outcome outcome, u32 detail, u32 length) {
    job_finish(line->running, outcome, detail, length);
    line->running = nullptr;
    wake_after(line->index, 0);
}

#include "jobs.h"
#include "drivers.h"
#include "list.h"
#include "record.h"
#include "replies.h"
#include "report.h"

// For a job that was sent in ignorance of the list's failure, so that a late answer can pass.
#define AFTER_DOUBT_US 110000

enum { ANSWER_LENGTH_AT = 1, RESET_AT = 2, REST_AT = 4, REQUEST_AT = 6, REST_UNIT_US = 100 };

static struct job *slot(struct line *line, u32 sequence) { return &line->jobs[sequence % JOBS]; }

static void accept(struct line *line, u32 id, const u8 *payload, u32 length) {
    struct job *job = slot(line, id);
    job->state = WAITING;
    job->id = id;
    job->kind = payload[0] & ~(u32)REPLACES;
    job->answer_length = payload[ANSWER_LENGTH_AT];
    job->rest_us = read_u16(&payload[REST_AT]) * REST_UNIT_US;
    job->reset_us = read_u16(&payload[RESET_AT]);
    job->request_length = length - REQUEST_AT;
    for (u32 i = 0; i < job->request_length; i++) job->request[i] = payload[REQUEST_AT + i];
    line->last_sequence = id & SEQUENCE_MASK;
    if (job->kind >= ADD) {
        list_command(line, job);
        return;
    }
    if (job->kind != RECORD) list_halt(line);
    if (!line->running) wake_after(line->index, 0);
}

void line_take_job(struct line *line, u32 id, const u8 *payload, u32 length) {
    struct job *job = slot(line, id);
    u32 distance = (id - line->last_sequence) & SEQUENCE_MASK;
    bool replaces = payload[0] & REPLACES;
    if (!line->is_open) {
        reply_briefly(id, line->closed_by, 0);
    } else if (length < REQUEST_AT || length > REQUEST_AT + MAX_REQUEST) {
        reply_briefly(id, REFUSED, 0);
    } else if (distance == 1 || (distance == 2 && replaces)) {
        if (job->state == WAITING || job->state == RUNNING) return;
        if (replaces && slot(line, id - 1)->state == WAITING) slot(line, id - 1)->state = EMPTY;
        accept(line, id, payload, length);
    } else if (job->state != EMPTY && job->id == id) {
        // The gateway missed the reply, or is tired of waiting for it.
        if (job->state == FINISHED) reply_send(id, job->reply, job->reply_length);
        else reply_briefly(id, PENDING, 0);
    }
}

static struct job *oldest_waiting(struct line *line) {
    for (u32 i = 1; i <= JOBS; i++) {
        struct job *job = slot(line, line->last_sequence + i);
        if (job->state == WAITING) return job;
    }
    return nullptr;
}

void line_step(struct line *line) {
    if (line->running) {
        driver_of(line)->step(line);
        return;
    }
    struct job *listed = list_next(line);
    struct job *job = oldest_waiting(line);
    if (!job) job = listed;
    if (!job) return;
    // It leaves the wire alone, so it neither waits for a rest nor starts one.
    if (job->kind == RECORD) {
        line->running = job;
        reply_with_record(line);
        return;
    }
    u32 rest_us = line->has_run ? line->rest_us : job->rest_us;
    if (report_of(line)->has_doubt) rest_us = max(rest_us, AFTER_DOUBT_US);
    u32 rested_us = now_us() - line->rest_from;
    if (rested_us < rest_us) {
        wake_after(line->index, rest_us - rested_us);
        return;
    }
    // A test sends nothing on a serial line, so it does not stand in for a rest.
    if (job->kind != TEST || line->index < PULSE_LINES) line->has_run = true;
    line->rest_us = job->rest_us;
    line->running = job;
    job->state = RUNNING;
    if (job == listed) list_begin(line);
    driver_of(line)->start(line);
}

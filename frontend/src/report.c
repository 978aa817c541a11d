#include "report.h"
#include "replies.h"

enum { GOES_ON, ENDED, IN_DOUBT };
// In place of an answer's length.
enum { UNCHANGED = 0xfe, FAILED = 0xff };
// An answer's length, and the most that a line hears beyond what it expects.
enum { ANSWER_OVERHEAD = 1 + 16 };

static struct report reports[LINES];

struct report *report_of(const struct line *line) { return &reports[line->index]; }

static void add(struct report *report, u32 byte) { report->bytes[report->length++] = (u8)byte; }

void report_open(struct report *report, u32 window) {
    report->is_open = true;
    report->is_full = report->has_doubt = false;
    report->length = report->whole_length = report->whole_polls = report->weight = 0;
    report->window = window;
}

void report_close(struct report *report) {
    report->is_open = report->is_full = false;
    wake_after(TASK_REPORTS, 0);
}

bool report_has_room(struct report *report, u32 answer_length, u32 weight) {
    u32 needed = (weight ? POLL_HEAD_BYTES : 0) + ANSWER_OVERHEAD + answer_length;
    report->is_full = report->length + needed > sizeof report->bytes ||
                      (weight && report->weight && report->weight + weight > report->window);
    if (report->is_full) wake_after(TASK_REPORTS, 0);
    return !report->is_full;
}

void report_begin_poll(struct report *report, u32 poll, u32 left_out, u32 cycle_us, u32 weight) {
    report->last_weight = weight;
    add(report, poll);
    add(report, left_out);
    add(report, cycle_us < 254500 ? divide(cycle_us + 500, 1000) : 0xff);
}

void report_answer(struct report *report, const struct job *job, bool is_unchanged) {
    if (!report->whole_polls) report->made_at = now_us();
    if (job->reply[0] != DONE) {
        add(report, FAILED);
        add(report, job->reply[0]);
        add(report, job->reply[DETAIL_AT]);
    } else if (is_unchanged) {
        add(report, UNCHANGED);
    } else {
        add(report, job->reply_length - DATA_AT);
        for (u32 at = DATA_AT; at < job->reply_length; at++) add(report, job->reply[at]);
    }
}

void report_end_poll(struct report *report) {
    report->whole_polls++;
    report->last_ended_at = now_us();
    report->weight += report->last_weight;
    report->whole_length = report->length;
    wake_after(TASK_REPORTS, 0);
}

void report_fetch(struct report *report, struct job *job) {
    job->state = RUNNING;
    report->fetch = job;
    report->fetched_at = now_us();
    report->hold_us = 1000 * job->reset_us;
    report->window = job->answer_length;
    wake_after(TASK_REPORTS, 0);
}

static bool is_due(const struct report *report) {
    if (!report->is_open || report->is_full) return true;
    i32 waited_us = (i32)(report->last_ended_at - report->fetched_at);
    return report->whole_polls && (!report->hold_us || waited_us >= (i32)report->hold_us);
}

// The poll in progress stays behind, unless it has filled the report alone.
static void send(struct report *report) {
    struct job *job = report->fetch;
    u32 sent = report->is_open && report->whole_polls ? report->whole_length : report->length;
    u32 age_ms = sent ? divide(now_us() - report->made_at, 1000) : 0;
    u8 *data = &job->reply[DATA_AT];
    *data++ = report->is_open ? GOES_ON : report->has_doubt ? IN_DOUBT : ENDED;
    *data++ = (u8)report->whole_polls;
    for (u32 at = 0; at < sent; at++) data[at] = report->bytes[at];
    for (u32 at = sent; at < report->length; at++) report->bytes[at - sent] = report->bytes[at];
    report->length -= sent;
    report->whole_length = report->whole_polls = report->weight = 0;
    report->is_full = report->has_doubt = false;
    report->fetch = nullptr;
    job_finish(job, DONE, min(age_ms, 0xffff), REPORT_HEAD_BYTES + sent);
}

void reports_send(void) {
    for (u32 index = 0; index < LINES; index++) {
        struct report *report = &reports[index];
        if (!report->fetch || !is_due(report)) continue;
        // A line that waits for room is not on the wire, so no step of an exchange is woken early.
        if (report->is_full) wake_after(index, 0);
        send(report);
        // One at a time: a UART has to be served within a character.
        wake_after(TASK_REPORTS, 0);
        return;
    }
}

#include "list.h"
#include "replies.h"
#include "report.h"

enum { MAX_STEPS = 128, MAX_POLLS = 32, MAX_STEP_REQUEST = 8, KEPT_BYTES = 1024 };
// Only so many steps at the start of a poll can have a period of their own.
enum { MAX_RARE_STEPS = 8 };
// Times wrap, so a longer period could not be told from one that is over.
enum { LONGEST_PERIOD_MS = 30 * 60 * 1000 };

// The request of ADD.
enum { INDEX_AT, POLL_AT, KIND_AT, POLL_PERIOD_AT, STEP_PERIOD_AT = 5, STEP_REQUEST_AT = 9 };
enum { ONCE = 0xffff };
// Of RUN: in its reset, and in place of a poll's delay.
enum { AFRESH = BIT(15), LEFT_OUT = 0xff };

struct step {
    u8 kind, answer_length, request_length;
    // Of its last answer. Another length is for the gateway to judge.
    u8 usual_length;
    bool is_kept;
    u16 reset_us;
    u32 rest_us, period_us, due_at;
    // Room for its last answer, if there was any left.
    u8 *kept;
    u8 request[MAX_STEP_REQUEST];
};

struct poll {
    u8 first, end;
    bool is_on, has_begun;
    u32 period_ms, due_at, began_at;
};

struct list {
    u32 step_count, kept_bytes;
    bool is_halting;
    // The poll that is in progress or about to be, a bit for each step that it leaves out, and its next step.
    bool is_in_poll;
    struct poll *poll;
    u32 left_out, at;
    // Against the window: 1, and as much again for each step with a period that it makes.
    u32 weight;
    struct job job;
    struct poll polls[MAX_POLLS];
    struct step steps[MAX_STEPS];
    u8 kept[KEPT_BYTES];
};

static struct list lists[LINES];

static void clear(struct list *list) {
    list->step_count = list->kept_bytes = 0;
    for (u32 i = 0; i < MAX_POLLS; i++) list->polls[i].first = list->polls[i].end = 0;
}

void list_forget(const struct line *line) {
    clear(&lists[line->index]);
    lists[line->index].job.state = EMPTY;
    report_of(line)->is_open = report_of(line)->has_doubt = false;
    report_of(line)->fetch = nullptr;
}

void list_halt(const struct line *line) {
    struct list *list = &lists[line->index];
    list->is_halting = true;
    if (list->job.state == EMPTY && report_of(line)->is_open) report_close(report_of(line));
}

static bool add(struct list *list, const struct job *job) {
    const u8 *head = job->request;
    u32 length = job->request_length - STEP_REQUEST_AT;
    if (length > MAX_STEP_REQUEST || job->answer_length > LONGEST_LISTED_ANSWER) return false;
    if (head[INDEX_AT] >= MAX_STEPS || head[POLL_AT] >= MAX_POLLS) return false;
    if (head[KIND_AT] < SERIAL || head[KIND_AT] > LISTEN) return false;
    if (head[INDEX_AT] == 0) clear(list);
    // The line has been opened since the step before. The reply tells the gateway to start again.
    if (head[INDEX_AT] != list->step_count) return true;

    struct poll *poll = &list->polls[head[POLL_AT]];
    if (poll->first == poll->end) poll->first = poll->end = head[INDEX_AT];
    u32 period_ms = read_u16(&head[STEP_PERIOD_AT]) | read_u16(&head[STEP_PERIOD_AT + 2]) << 16;
    if (poll->end != head[INDEX_AT]) return false;
    if (period_ms && poll->end - poll->first >= MAX_RARE_STEPS) return false;
    poll->end++;
    poll->is_on = false;
    poll->period_ms = read_u16(&head[POLL_PERIOD_AT]);

    struct step *step = &list->steps[list->step_count++];
    step->kind = head[KIND_AT];
    step->answer_length = step->usual_length = (u8)job->answer_length;
    step->reset_us = (u16)job->reset_us;
    step->rest_us = job->rest_us;
    step->period_us = 1000 * min(period_ms, LONGEST_PERIOD_MS);
    step->request_length = (u8)length;
    for (u32 i = 0; i < length; i++) step->request[i] = head[STEP_REQUEST_AT + i];
    bool keeps = poll->period_ms != ONCE && list->kept_bytes + job->answer_length <= KEPT_BYTES;
    step->kept = keeps ? &list->kept[list->kept_bytes] : nullptr;
    if (keeps) list->kept_bytes += job->answer_length;
    return true;
}

static void run(struct line *line, struct list *list, const struct job *job) {
    u32 now = now_us();
    for (u32 i = 0; i < MAX_POLLS; i++) {
        struct poll *poll = &list->polls[i];
        u32 delay_ms = i < job->request_length ? job->request[i] : LEFT_OUT;
        bool is_afresh = job->reset_us & AFRESH || !poll->is_on;
        poll->is_on = poll->first != poll->end && delay_ms != LEFT_OUT;
        poll->has_begun = false;
        poll->due_at = now + 1000 * (delay_ms + (job->reset_us & ~(u32)AFRESH));
        for (u32 at = poll->first; at < poll->end; at++) {
            list->steps[at].is_kept = false;
            if (is_afresh) list->steps[at].due_at = now;
        }
    }
    list->is_halting = list->is_in_poll = false;
    report_open(report_of(line), job->answer_length);
    if (!line->running) wake_after(line->index, 0);
}

void list_command(struct line *line, struct job *job) {
    struct list *list = &lists[line->index];
    bool is_busy = report_of(line)->is_open;
    if (job->kind == FETCH && !report_of(line)->fetch) {
        if (job->answer_length == 0) list_halt(line);
        report_fetch(report_of(line), job);
    } else if (job->kind == RUN && !is_busy && job->answer_length > 0) {
        if (list->step_count) run(line, list, job);
        job_finish(job, DONE, list->step_count, 0);
    } else {
        bool is_taken = job->kind == ADD && !is_busy && add(list, job);
        job_finish(job, is_taken ? DONE : REFUSED, list->step_count, 0);
    }
}

// Returns whether the answer is the one that was kept already.
static bool keep(struct step *step, const struct job *job) {
    bool is_unchanged = step->is_kept;
    step->is_kept = step->kept && job->reply_length == DATA_AT + step->answer_length;
    for (u32 i = 0; step->is_kept && i < step->answer_length; i++) {
        if (step->kept[i] != job->reply[DATA_AT + i]) is_unchanged = false;
        step->kept[i] = job->reply[DATA_AT + i];
    }
    return is_unchanged && step->is_kept;
}

static void pass_left_out(struct list *list) {
    for (u32 place = list->at - list->poll->first; place < MAX_RARE_STEPS; place++, list->at++) {
        if (!(list->left_out & BIT(place))) break;
    }
}

static void take_result(struct list *list, struct report *report) {
    struct job *job = &list->job;
    struct step *step = &list->steps[list->at++];
    u32 length = job->reply_length - DATA_AT;
    job->state = EMPTY;
    report_answer(report, job, keep(step, job));
    // Retries and recovery take knowledge of the device, so nothing is sent after a failure.
    if (job->reply[0] != DONE || length != step->usual_length) list->is_halting = report->has_doubt = true;
    if (job->reply[0] == DONE) step->usual_length = (u8)length;
    pass_left_out(list);
    list->is_in_poll = list->at < list->poll->end;
    if (!list->is_in_poll) report_end_poll(report);
}

// The one that has been due for longest, or will be soonest.
static struct poll *earliest_poll(struct list *list) {
    struct poll *earliest = nullptr;
    for (struct poll *poll = list->polls; poll < list->polls + MAX_POLLS; poll++) {
        if (poll->is_on && (!earliest || (i32)(poll->due_at - earliest->due_at) < 0))
            earliest = poll;
    }
    return earliest;
}

static void choose_steps(struct list *list) {
    const struct poll *poll = list->poll;
    list->left_out = 0;
    list->weight = 1;
    // The last step is always made, so that a poll is never empty.
    for (u32 at = poll->first; at + 1 < poll->end; at++) {
        const struct step *step = &list->steps[at];
        // A time that is more than a period ahead is one from long ago.
        if (step->due_at - now_us() - 1 < step->period_us) list->left_out |= BIT(at - poll->first);
        else if (step->period_us) list->weight++;
    }
    list->at = poll->first;
    pass_left_out(list);
}

struct job *list_next(const struct line *line) {
    struct list *list = &lists[line->index];
    struct report *report = report_of(line);
    if (!report->is_open) return nullptr;
    if (list->job.state == FINISHED) take_result(list, report);
    if (!list->is_in_poll) list->poll = earliest_poll(list);
    if (list->is_halting || !list->poll) {
        report_close(report);
        return nullptr;
    }
    if (!list->is_in_poll) {
        i32 early_us = (i32)(list->poll->due_at - now_us());
        if (early_us > 0) {
            wake_after(line->index, (u32)early_us);
            return nullptr;
        }
        choose_steps(list);
    }
    const struct step *step = &list->steps[list->at];
    u32 weight = list->is_in_poll ? 0 : list->weight;
    if (!report_has_room(report, step->answer_length, weight)) return nullptr;

    struct job *job = &list->job;
    job->kind = step->kind;
    job->answer_length = step->answer_length;
    job->reset_us = step->reset_us;
    job->rest_us = step->rest_us;
    job->request_length = step->request_length;
    for (u32 i = 0; i < step->request_length; i++) job->request[i] = step->request[i];
    job->id = LISTED | ((job->id + 1) & 1);
    return job;
}

void list_begin(const struct line *line) {
    struct list *list = &lists[line->index];
    struct poll *poll = list->poll;
    u32 now = now_us();
    list->steps[list->at].due_at = now + list->steps[list->at].period_us;
    if (list->is_in_poll) return;
    list->is_in_poll = true;
    u32 cycle_us = poll->has_begun ? now - poll->began_at : ~0u;
    u32 number = (u32)(poll - list->polls);
    report_begin_poll(report_of(line), number, list->left_out, cycle_us, list->weight);
    poll->has_begun = true;
    poll->began_at = now;
    poll->is_on = poll->period_ms != ONCE;
    // A poll that is late does not make up for it.
    poll->due_at += 1000 * poll->period_ms;
    if ((i32)(poll->due_at - now) < 0) poll->due_at = now;
}

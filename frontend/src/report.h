// What a list has heard since the gateway last fetched it. docs/frontend.md has the format.
#pragma once
#include "line.h"

enum { REPORT_HEAD_BYTES = 2, POLL_HEAD_BYTES = 3 };
// Junk at turnaround included, any answer up to this long fits an empty report.
enum { LONGEST_LISTED_ANSWER = 224 };

struct report {
    bool is_open, is_full;
    // The list has ended at an answer that failed or had another length than the last, and the
    // gateway has not been told.
    bool has_doubt;
    // The first `whole_length` bytes are whole polls.
    u32 length, whole_length, whole_polls;
    // When the first poll had its latest answer.
    u32 made_at;
    u32 last_ended_at;
    // What the whole polls weigh, and may weigh, and what the one in progress does.
    u32 weight, window, last_weight;
    // Waits for a poll that ends `hold_us` after `fetched_at` or later, or for a full report.
    struct job *fetch;
    u32 fetched_at, hold_us;
    u8 bytes[MAX_DATA - REPORT_HEAD_BYTES];
};

struct report *report_of(const struct line *line);
void report_open(struct report *report, u32 window);
// Nothing more will be added.
void report_close(struct report *report);
// If not, the report is sent as soon as it is fetched. `weight` is that of a poll about to begin, or zero.
bool report_has_room(struct report *report, u32 answer_length, u32 weight);

void report_begin_poll(struct report *report, u32 poll, u32 left_out, u32 cycle_us, u32 weight);
void report_answer(struct report *report, const struct job *job, bool is_unchanged);
void report_end_poll(struct report *report);

void report_fetch(struct report *report, struct job *job);
// Replies to each fetch whose time has come.
void reports_send(void);

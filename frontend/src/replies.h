// What goes back to the gateway.
#pragma once
#include "line.h"

void reply_send(u32 id, const u8 *payload, u32 length);
void reply_briefly(u32 id, enum outcome outcome, u32 detail);
// `length` bytes of data are in the job's reply already.
void job_finish(struct job *job, enum outcome outcome, u32 detail, u32 length);
// Likewise for the job that has the wire.
void line_finish(struct line *line, enum outcome outcome, u32 detail, u32 length);

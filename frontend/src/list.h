// The exchanges that a line makes by itself, grouped into polls. docs/frontend.md describes them.
#pragma once
#include "line.h"

// For ADD, RUN and FETCH. None of them needs the wire, so none waits for it.
void list_command(struct line *line, struct job *job);
// Ends the list, once the exchange in progress is over.
void list_halt(const struct line *line);
void list_forget(const struct line *line);

// Takes the result of the last exchange, and gives the next if that is due. Nothing is committed
// until `list_begin`, so a job from the gateway can still go first.
struct job *list_next(const struct line *line);
void list_begin(const struct line *line);

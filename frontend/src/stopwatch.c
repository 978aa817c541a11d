#include "stopwatch.h"
#include "record.h"
#include "uart.h"

// An M5000's request and answer, were every bit to differ from the one before.
enum { MAX_SERIAL_EDGES = 1400 };
// In a serial job's reset, which it has no other use for.
enum { WANTS_RECORD = 1 };

struct stopwatch {
    // Null unless it runs.
    volatile u32 *volatile edges;
    volatile u32 pin, started_at, count;
    struct record *record;
    u32 sent[RECORDS][MAX_REQUEST];
    volatile u32 times[RECORDS][MAX_SERIAL_EDGES];
};

static struct stopwatch stopwatches[SERIAL_LINES];

static u32 both_edges(u32 pin) { return GPIO_RISE(pin) | GPIO_FALL(pin); }

static bool is_low(u32 pin) { return !(GPIO_IN & BIT(pin)); }

void stopwatch_start(const struct line *line) {
    const struct job *job = line->running;
    struct stopwatch *watch = &stopwatches[uart_of(line)];
    struct record *record = record_of(line, job->id);
    stopwatch_stop(line);
    record->id = NO_JOB;
    if (job->reset_us != WANTS_RECORD) return;

    u32 pin = watch->pin = line->sense;
    volatile u32 *edges = watch->times[job->id % RECORDS];
    record->edges = edges;
    record->sent = watch->sent[job->id % RECORDS];
    record->head.baud = 100 * line->serial.baud_hundreds;
    record->head.sent_at = record->head.sent_count = 0;
    watch->record = record;
    watch->started_at = now_us();
    GPIO_INTR(pin) = both_edges(pin);
    // A fall comes first, so a line that is low already has one at the start.
    edges[0] = 0;
    watch->count = is_low(pin);
    watch->edges = edges;
    SET(GPIO_INTE(pin)) = both_edges(pin);
}

void stopwatch_note_request(const struct line *line) {
    const struct job *job = line->running;
    struct stopwatch *watch = &stopwatches[uart_of(line)];
    if (!watch->edges) return;
    watch->record->head.sent_at = now_us() - watch->started_at;
    watch->record->head.sent_count = job->request_length;
    for (u32 i = 0; i < job->request_length; i++) {
        watch->sent[job->id % RECORDS][i] = job->request[i];
    }
}

void stopwatch_stop(const struct line *line) {
    struct stopwatch *watch = &stopwatches[uart_of(line)];
    if (!watch->edges) return;
    CLEAR(GPIO_INTE(watch->pin)) = both_edges(watch->pin);
    watch->edges = nullptr;
    struct record *record = watch->record;
    record->head.duration = now_us() - watch->started_at;
    record->head.edge_count = watch->count;
    record->head.is_full = watch->count + 2 > MAX_SERIAL_EDGES;
    record->id = line->running ? line->running->id : NO_JOB;
}

void stopwatch_interrupt(void) {
    for (struct stopwatch *watch = stopwatches; watch < stopwatches + SERIAL_LINES; watch++) {
        volatile u32 *edges = watch->edges;
        if (!edges) continue;
        u32 time = now_us() - watch->started_at;
        u32 pin = watch->pin;
        u32 seen = GPIO_INTS(pin) & both_edges(pin);
        if (!seen) continue;
        GPIO_INTR(pin) = seen;
        u32 count = watch->count;
        if (is_low(pin) != (count & 1)) {
            edges[count++] = time;
        } else if (seen == both_edges(pin)) {
            // A pulse that was over before it could be timed.
            edges[count++] = time;
            edges[count++] = time + 1;
        }
        watch->count = count;
        // This also keeps a noisy line from starving the program.
        if (count + 2 > MAX_SERIAL_EDGES) CLEAR(GPIO_INTE(pin)) = both_edges(pin);
    }
}

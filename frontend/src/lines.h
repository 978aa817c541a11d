// A line runs its jobs in the order of their sequence numbers, and each at most once.
#pragma once
#include "link.h"

enum { PULSE_LINES = 4, SERIAL_LINES = 2, LINES = PULSE_LINES + SERIAL_LINES };
enum { JOBS = 4, MAX_REQUEST = 64, NO_PIN = 0xff };
enum { INVERT_DRIVE = 1, INVERT_SENSE = 2 };

struct job {
    enum { EMPTY, WAITING, RUNNING, FINISHED } state;
    u32 id, kind, answer_length, rest_us, reset_us, request_length, reply_length;
    u8 request[MAX_REQUEST];
    // Kept, in case the gateway asks again.
    u8 reply[MAX_PAYLOAD];
};

// In µs. src/backends/lines.ts says what each is.
struct pulse_settings {
    u16 zero_low, zero_slot, one_low, one_slot, byte_gap, presence;
    u16 read_low, sample_at, read_slot;
    u16 shortest, longest_one, longest, timeout;
};

struct serial_settings {
    u16 baud_hundreds, timeout_ms;
};

struct line {
    u32 index;
    bool is_open;
    enum outcome closed_by;
    u32 drive, sense, enable, flags;
    u32 last_sequence;
    struct job *running;
    // No job starts until `rest_us` after `rest_from`.
    u32 rest_from, rest_us;
    bool has_run;
    union {
        struct pulse_settings pulse;
        struct serial_settings serial;
        u16 settings[sizeof(struct pulse_settings) / 2];
    };
    struct job jobs[JOBS];
};

extern struct line lines[LINES];

// What differs between pulse lines and serial lines.
struct driver {
    // Returns false if it cannot work with the line's pins and settings.
    bool (*open)(struct line *line);
    void (*close)(struct line *line);
    // These two go on to call `line_finish`, or `wake_after` for another step.
    void (*start)(struct line *line);
    void (*step)(struct line *line);
};

extern const struct driver pulse_driver, serial_driver;

static inline const struct driver *driver_of(const struct line *line) {
    return line->index < PULSE_LINES ? &pulse_driver : &serial_driver;
}

void line_open(struct line *line, u32 id, const u8 *payload, u32 length);
void line_close(struct line *line, enum outcome reason);
void line_take_job(struct line *line, u32 id, const u8 *payload, u32 length);
void line_step(struct line *line);
// `length` bytes of data are in the running job's reply already.
void line_finish(struct line *line, enum outcome outcome, u32 detail, u32 length);
void reply_briefly(u32 id, enum outcome outcome, u32 detail);

void pulse_load_programs(void);
void serial_interrupt(struct line *line);

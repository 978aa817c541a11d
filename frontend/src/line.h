// One field bus: its pins, its settings and its jobs.
#pragma once
#include "frames.h"

enum { PULSE_LINES = 4, SERIAL_LINES = 2, LINES = PULSE_LINES + SERIAL_LINES };
enum { JOBS = 4, MAX_REQUEST = 64, NO_PIN = 0xff };
enum { INVERT_DRIVE = 1, INVERT_SENSE = 2 };

// In the id of an exchange from the list. No frame has such an id.
enum { LISTED = BIT(16) };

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

// A line's framing, as the UART's own register has it.
enum { PARITY = BIT(1), EVEN_PARITY = BIT(2), TWO_STOP_BITS = BIT(3) };

struct serial_settings {
    u16 baud_hundreds, timeout_ms, framing;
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

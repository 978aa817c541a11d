#include "lines.h"
#include "drivers.h"
#include "list.h"
#include "replies.h"

enum { VERSION_AT = 1, DRIVE_AT, SENSE_AT, ENABLE_AT, FLAGS_AT, SETTINGS_AT };

// GPIO 0 to 15, 20 to 22 and 26 to 28: what a Pico brings out, less the link.
#define USABLE_PINS 0x1c70ffffu

struct line lines[LINES];

static u32 pin_mask(u32 pin) { return pin == NO_PIN ? 0 : BIT(min(pin, 31)); }

static u32 pins_of(const struct line *line) {
    return pin_mask(line->drive) | pin_mask(line->sense) | pin_mask(line->enable);
}

void line_close(struct line *line, enum outcome reason) {
    if (!line->is_open) return;
    driver_of(line)->close(line);
    line->is_open = false;
    line->closed_by = reason;
    line->running = nullptr;
    list_forget(line);
    for (u32 i = 0; i < JOBS; i++) line->jobs[i].state = EMPTY;
}

static bool configure(struct line *line, const u8 *payload, u32 length) {
    line_close(line, REFUSED);
    if (length < SETTINGS_AT) return false;
    line->drive = payload[DRIVE_AT];
    line->sense = payload[SENSE_AT];
    line->enable = payload[ENABLE_AT];
    line->flags = payload[FLAGS_AT];
    for (u32 i = 0; i < sizeof line->settings / 2; i++) {
        u32 at = SETTINGS_AT + 2 * i;
        line->settings[i] = at + 2 <= length ? (u16)read_u16(&payload[at]) : 0;
    }
    if (line->drive == NO_PIN || line->sense == NO_PIN) return false;
    if (pins_of(line) & ~USABLE_PINS) return false;
    // A gateway that restarts with another site may give a pin to another line.
    for (struct line *other = lines; other < lines + LINES; other++) {
        if (pins_of(other) & pins_of(line)) line_close(other, REFUSED);
    }
    // What the line last did is not known, so the first job takes its rest beforehand too.
    line->has_run = false;
    line->rest_from = now_us();
    return line->is_open = driver_of(line)->open(line);
}

void line_open(struct line *line, u32 id, const u8 *payload, u32 length) {
    list_halt(line);
    if (payload[VERSION_AT] != LINK_VERSION) reply_briefly(id, WRONG_VERSION, LINK_VERSION);
    // A pulse that is cut short could turn a 0 into a 1.
    else if (line->running) reply_briefly(id, PENDING, 0);
    else if (!configure(line, payload, length)) reply_briefly(id, REFUSED, 0);
    else reply_briefly(id, OPENED, line->last_sequence);
}

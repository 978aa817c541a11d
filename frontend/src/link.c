#include "link.h"
#include "jobs.h"
#include "lines.h"
#include "list.h"

// The gateway sends a frame every second at least.
#define SILENCE_US 3000000

static u32 heard_at;
static bool is_up;

static void set_up(bool up) {
    is_up = up;
    GPIO_CTRL(PIN_LED) = FUNCTION_SIO | OE_ON | (up ? OUT_HIGH : OUT_LOW);
}

void link_start(void) {
    enum outcome reason = watchdog_has_fired() ? WATCHDOG_FIRED : POWERED_UP;
    for (u32 index = 0; index < LINES; index++) {
        lines[index].index = index;
        lines[index].closed_by = reason;
    }
}

void link_receive(const u32 *frame) {
    const u8 *payload = (const u8 *)frame + PAYLOAD_AT;
    // Our own reply, on a looped link, is no sign of the gateway.
    if (payload[0] != OPEN && payload[0] < KEEP_ALIVE) return;
    heard_at = now_us();
    if (!is_up) set_up(true);

    u32 id = frame_id(frame), length = frame_length(frame);
    u32 index = id >> SEQUENCE_BITS;
    if (payload[0] == KEEP_ALIVE || index >= LINES) return;
    if (payload[0] == OPEN) line_open(&lines[index], id, payload, length);
    else if (payload[0] == HALT) list_halt(&lines[index]);
    else line_take_job(&lines[index], id, payload, length);
}

void link_watch(void) {
    if (!is_up || now_us() - heard_at < SILENCE_US) return;
    set_up(false);
    for (u32 index = 0; index < LINES; index++) line_close(&lines[index], LINK_WAS_LOST);
}

// An exchange on an RS485 line: wait for silence, send, release the driver, and listen.
#include "uart.h"

// Room in an answer for junk at turnaround and for a late echo of the request.
#define JUNK_CHARACTERS 16
#define SHORTEST_SILENCE_US 1750
// For the transceiver to take the bus, before the first start bit.
#define ENABLE_US 10
// No character keeps the line low for this many bits.
#define STUCK_BITS 12

static struct exchange {
    enum { IDLE, WAITING_FOR_SILENCE, ENABLING, SENDING, LISTENING } state;
    u32 bit_us, silence_us;
    // When the state began, and when the line was last busy.
    u32 since, heard_at;
    // After a miss, the answer may still come. It must not meet the next request.
    u32 hold_off_us;
    u32 low_samples, sent, heard;
} exchanges[SERIAL_LINES];

static u32 until(u32 us, u32 from) {
    u32 elapsed = now_us() - from;
    return elapsed < us ? us - elapsed : 0;
}

static u32 answer_us(const struct line *line, const struct exchange *x) {
    return line->running->answer_length * 10 * x->bit_us;
}

static void finish(struct line *line, struct exchange *x, enum outcome outcome) {
    x->state = IDLE;
    u32 age_ms = divide(now_us() - line->rest_from, 1000);
    line_finish(line, outcome, min(age_ms, 0xffff), x->heard);
}

static void enter(struct line *line, struct exchange *x, u32 state, u32 wake_us) {
    x->state = state;
    x->since = now_us();
    wake_after(line->index, wake_us);
}

static void wait_for_silence(struct line *line, struct exchange *x) {
    u32 wait_us = until(x->silence_us + x->hold_off_us, x->heard_at);
    u32 patience_us = x->hold_off_us + x->silence_us + 1000 * line->serial.timeout_ms;
    bool is_low = !(GPIO_IN & BIT(line->sense));
    x->low_samples = is_low && !wait_us ? x->low_samples + 1 : 0;
    if (x->low_samples > STUCK_BITS) finish(line, x, STUCK_LOW);
    else if (wait_us && !until(patience_us + 2560 * x->bit_us, x->since)) finish(line, x, NEVER_QUIET);
    else if (wait_us || is_low) wake_after(line->index, max(wait_us, x->bit_us * is_low));
    else if (line->running->kind == TEST) finish(line, x, DONE);
    else {
        uart_enable_driver(line, true);
        enter(line, x, ENABLING, ENABLE_US);
    }
}

void serial_interrupt(struct line *line) {
    u32 uart = uart_of(line);
    struct exchange *x = &exchanges[uart];
    struct job *job = line->running;
    while (!(UART_FR(uart) & UART_RX_EMPTY)) {
        u32 character = UART_DR(uart);
        x->heard_at = now_us();
        x->hold_off_us = 0;
        // While the driver is on, what is heard is our own echo.
        if (x->state != LISTENING || character & (UART_FRAMING_ERROR | UART_BREAK)) continue;
        if (x->heard < min(job->answer_length + JUNK_CHARACTERS, MAX_DATA)) {
            job->reply[DATA_AT + x->heard++] = (u8)character;
            if (x->heard >= job->answer_length) wake_after(line->index, 20 * x->bit_us);
        }
    }
    UART_ICR(uart) = UART_TX_INTERRUPT;
    while (x->state == SENDING && x->sent < job->request_length && !(UART_FR(uart) & UART_TX_FULL)) {
        UART_DR(uart) = job->request[x->sent++];
    }
}

// An adapter may echo late. That is no part of the answer, unless the answer is such a copy.
static u32 echo_length(const struct job *job, u32 heard) {
    if (job->request_length == job->answer_length || heard < job->request_length) return 0;
    for (u32 i = 0; i < job->request_length; i++) {
        if (job->reply[DATA_AT + i] != job->request[i]) return 0;
    }
    return job->request_length;
}

static void listen(struct line *line, struct exchange *x) {
    const struct job *job = line->running;
    u32 start_within_us = x->silence_us + 1000 * line->serial.timeout_ms;
    u32 wait_us = until(start_within_us + (x->heard ? answer_us(line, x) : 0), x->since);
    if (x->heard >= job->answer_length + echo_length(job, x->heard)) {
        // Junk may have come first, so the answer is whole only once the line pauses.
        bool is_full = x->heard >= min(job->answer_length + JUNK_CHARACTERS, MAX_DATA);
        wait_us = is_full ? 0 : until(20 * x->bit_us, x->heard_at);
    }
    if (wait_us) {
        wake_after(line->index, wait_us);
        return;
    }
    if (!x->heard) {
        x->heard_at = now_us();
        x->hold_off_us = answer_us(line, x);
    }
    finish(line, x, x->heard ? DONE : NO_ANSWER);
}

static void step(struct line *line) {
    u32 uart = uart_of(line);
    struct exchange *x = &exchanges[uart];
    u32 length = line->running->request_length;
    if (x->state == WAITING_FOR_SILENCE) {
        wait_for_silence(line, x);
    } else if (x->state == ENABLING) {
        // The length of a bit was rounded up.
        enter(line, x, SENDING, length * 10 * (x->bit_us - 1));
        line->rest_from = now_us();
        SET(UART_IMSC(uart)) = UART_TX_INTERRUPT;
        serial_interrupt(line);
    } else if (x->state == LISTENING) {
        listen(line, x);
    } else if (x->sent < length || UART_FR(uart) & UART_BUSY) {
        // The holding register is empty a whole character before the line is.
        wake_after(line->index, x->bit_us / 4);
    } else {
        uart_enable_driver(line, false);
        serial_interrupt(line);
        enter(line, x, LISTENING, 0);
    }
}

static void start(struct line *line) {
    const struct job *job = line->running;
    struct exchange *x = &exchanges[uart_of(line)];
    x->low_samples = x->sent = x->heard = 0;
    bool fits = job->request_length > 0 && job->answer_length <= MAX_DATA;
    if (job->kind == TEST || (job->kind == SERIAL && fits)) enter(line, x, WAITING_FOR_SILENCE, 0);
    else finish(line, x, REFUSED);
}

static bool open(struct line *line) {
    if (!uart_open(line)) return false;
    struct exchange *x = &exchanges[uart_of(line)];
    x->state = IDLE;
    x->bit_us = divide(10000, line->serial.baud_hundreds) + 1;
    // Three and a half characters, from the middle of a stop bit.
    x->silence_us = max(35 * x->bit_us, SHORTEST_SILENCE_US) + x->bit_us / 2;
    x->heard_at = now_us();
    x->hold_off_us = 0;
    return true;
}

static void close(struct line *line) {
    uart_close(line);
    exchanges[uart_of(line)].state = IDLE;
}

const struct driver serial_driver = {open, close, start, step};

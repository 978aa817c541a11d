// Frames on the link. docs/frontend.md describes them.
#pragma once
#include "system.h"

#define LINK_VERSION 2

// A frame is the sync byte, the length, the payload, padding, the id, and the CRC.
enum { SYNC = 0xa5, PAYLOAD_AT = 2, OVERHEAD_BYTES = 8, MAX_PAYLOAD = 252, MAX_COMMAND = 72 };

// A reply's payload is its outcome, a detail of 16 bits, and then its data.
enum { DETAIL_AT = 1, DATA_AT = 3, MAX_DATA = MAX_PAYLOAD - DATA_AT };

// A frame's id is a line's number above a sequence number.
enum { SEQUENCE_BITS = 13, SEQUENCE_MASK = BIT(SEQUENCE_BITS) - 1 };

// The first byte gives a frame its direction: no command starts as a reply does. Commands are
// OPEN and those from KEEP_ALIVE up. OPEN and WRONG_VERSION are the same in every version.
enum kind {
    OPEN = 1,
    KEEP_ALIVE = 0x40,
    SERIAL = 0x42,
    CLOCKED,
    LISTEN,
    TEST,
    EDGES,
    RECORD,
    ADD,
    RUN,
    FETCH,
    // No job: it has no sequence number, and no reply.
    HALT,
    // With any job: the job before it is not wanted any more.
    REPLACES = 0x80,
};

enum outcome {
    DONE,
    WRONG_VERSION = 2,
    PENDING,
    REFUSED,
    POWERED_UP,
    WATCHDOG_FIRED,
    LINK_WAS_LOST,
    NO_ANSWER,
    NO_PRESENCE,
    CUT_SHORT,
    WRONG_COUNT,
    MISSHAPEN,
    STUCK_LOW,
    INVERTED,
    NOT_FOLLOWING,
    NEVER_QUIET,
    OPENED = 0x20,
};

static inline u32 frame_bytes(u32 payload) { return (payload + OVERHEAD_BYTES + 3) & ~3u; }

static inline u32 frame_length(const u32 *frame) { return frame[0] >> 8 & 0xff; }

static inline u32 frame_id(const u32 *frame) {
    return frame[frame_bytes(frame_length(frame)) / 4 - 2] >> 16;
}

static inline u32 read_u16(const u8 *bytes) { return bytes[0] | (u32)bytes[1] << 8; }

static inline void write_u16(u8 *bytes, u32 value) {
    bytes[0] = (u8)value;
    bytes[1] = (u8)(value >> 8);
}

// Whether the frame has a payload, and the right CRC.
bool frame_is_sound(const u32 *frame);
// `frame` has room for `frame_bytes(length)`.
void frame_encode(u32 *frame, u32 id, const u8 *payload, u32 length);

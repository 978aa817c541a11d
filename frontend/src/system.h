// Clocks, resets, pins, DMA and the timer.
#pragma once
#include "chip.h"

enum { PIN_MOSI = 16, PIN_SELECT = 17, PIN_SCK = 18, PIN_MISO = 19, PIN_LED = 25 };

// DMA channels: four for the players, four for the recorders, and the link's two.
enum { DMA_PLAYER = 0, DMA_RECORDER = 4, DMA_LINK_IN = 8, DMA_LINK_OUT = 9 };

// Tasks 0 to 5 are the lines.
enum { TASK_PORT = 6, TASK_REPORTS, TASK_HEARTBEAT, TASKS };

void system_start(void);
void restart_blocks(u32 blocks);
void watchdog_feed(void);
// Whether this program's own watchdog caused the last reset. To be asked once.
bool watchdog_has_fired(void);

void pin_configure(u32 pin, u32 control, u32 pad);

void dma_start(u32 channel, const volatile void *from, volatile void *to, u32 count, u32 control);
void dma_stop(u32 channel);

// Times wrap after 71 minutes, so only their differences are compared.
static inline u32 now_us(void) { return TIMER_RAWL; }

// Has the task run once, in place of any earlier run that is still to come.
void wake_after(u32 task, u32 us);
// For the timer's interrupt.
void run_due_tasks(void (*run)(u32 task));

// The core has no divide instruction, and no library is linked.
u32 divide(u32 dividend, u32 divisor);
static inline u32 min(u32 a, u32 b) { return a < b ? a : b; }
static inline u32 max(u32 a, u32 b) { return a > b ? a : b; }

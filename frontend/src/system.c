#include "system.h"

#define CRYSTAL_MHZ 12
// In units of 256 crystal cycles: 64 ms, because some boards' crystals start slowly.
#define CRYSTAL_STARTUP 3000
#define WATCHDOG_US 250000

void restart_blocks(u32 blocks) {
    SET(RESETS_RESET) = blocks;
    CLEAR(RESETS_RESET) = blocks;
    while ((RESETS_DONE & blocks) != blocks) {}
}

// The counter steps twice a tick (erratum RP2040-E1).
void watchdog_feed(void) { WATCHDOG_LOAD = 2 * WATCHDOG_US; }

// The ROM also restarts by watchdog, after flashing. The mark outlives only such restarts.
bool watchdog_has_fired(void) {
    enum { MARK = 0x46474645 };
    bool has_fired = WATCHDOG_REASON && WATCHDOG_SCRATCH0 == MARK;
    WATCHDOG_SCRATCH0 = MARK;
    return has_fired;
}

static void start_watchdog(void) {
    WATCHDOG_TICK = BIT(9) | CRYSTAL_MHZ;
    // Everything but the two oscillators. That includes the reset controller, and so the pins.
    PSM_WDSEL = 0x1fffc;
    watchdog_feed();
    WATCHDOG_CTRL = BIT(30);
}

static void run_from_crystal(void) {
    XOSC_STARTUP = CRYSTAL_STARTUP;
    XOSC_CTRL = 0xfab << 12 | 0xaa0;
    while (!(XOSC_STATUS & BIT(31))) {}
    CLEAR(CLK_SYS_CTRL) = 1;
    while (CLK_SYS_SELECTED != BIT(0)) {}
    CLK_REF_CTRL = 2;
    while (CLK_REF_SELECTED != BIT(2)) {}
}

// 12 MHz × 120 = 1,440 MHz, and / 6 / 2 = 120 MHz, which divides evenly for both PIO programs.
static void run_from_pll(void) {
    enum { POWER_DOWN = BIT(0), POST_DIVIDERS_DOWN = BIT(3), VCO_DOWN = BIT(5), LOCKED = BIT(31) };
    restart_blocks(BLOCK_PLL_SYS);
    PLL_CS = 1;
    PLL_FBDIV = 120;
    CLEAR(PLL_PWR) = POWER_DOWN | VCO_DOWN;
    while (!(PLL_CS & LOCKED)) {}
    PLL_PRIM = 6 << 16 | 2 << 12;
    CLEAR(PLL_PWR) = POST_DIVIDERS_DOWN;
    // The auxiliary source may glitch, so it is chosen before the clock is switched to it.
    CLK_SYS_CTRL = 0;
    CLK_SYS_CTRL = 1;
    while (CLK_SYS_SELECTED != BIT(1)) {}
    CLK_PERI_CTRL = BIT(11);
}

void system_start(void) {
    // First, in case a debugger restarted only the core: this releases every line.
    restart_blocks(BLOCK_IO | BLOCK_PADS);
    run_from_crystal();
    start_watchdog();
    run_from_pll();
    // The SPI and the UARTs leave reset only once the peripheral clock runs.
    restart_blocks(BLOCK_DMA | BLOCK_PIO0 | BLOCK_PIO1 | BLOCK_TIMER | BLOCK_SPI0 | BLOCK_UART0 |
                   BLOCK_UART1);
    TIMER_INTE = 1;
}

void pin_configure(u32 pin, u32 control, u32 pad) {
    PAD(pin) = pad;
    GPIO_CTRL(pin) = control;
}

void dma_start(u32 channel, const volatile void *from, volatile void *to, u32 count, u32 control) {
    // The compiler must have written the buffer by now.
    __asm__ volatile("" ::: "memory");
    DMA_READ_ADDR(channel) = (u32)from;
    DMA_WRITE_ADDR(channel) = (u32)to;
    DMA_COUNT(channel) = count;
    // An abort may have left requests counted, from a FIFO that has been emptied since.
    DMA_CTDREQ(channel) = 0;
    // A channel that is chained to itself is not chained.
    DMA_CTRL_TRIG(channel) = control | channel << 11 | 1;
}

void dma_stop(u32 channel) {
    // The channel's own flag, because the abort register clears too soon (erratum RP2040-E13).
    DMA_ABORT = BIT(channel);
    while (DMA_CTRL_TRIG(channel) & BIT(24)) {}
}

u32 divide(u32 dividend, u32 divisor) {
    u32 quotient = 0;
    for (i32 shift = 31; shift >= 0; shift--) {
        if (dividend >> shift < divisor) continue;
        dividend -= divisor << shift;
        quotient |= BIT(shift);
    }
    return quotient;
}

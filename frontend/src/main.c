// All work is done in interrupts of one priority. None interrupts another, so nothing is locked.
// Only the pins' interrupt is more urgent, because it times edges.
#include "drivers.h"
#include "jobs.h"
#include "lines.h"
#include "link.h"
#include "machines.h"
#include "port.h"
#include "report.h"
#include "stopwatch.h"

// Shorter than the link takes to go round its rings.
#define HEARTBEAT_US 10000

extern u32 zeroed_start[], zeroed_end[], stack_top[];

static volatile bool has_heartbeat;

static void run_task(u32 task) {
    if (task < LINES) {
        line_step(&lines[task]);
    } else if (task == TASK_PORT) {
        port_poll();
    } else if (task == TASK_REPORTS) {
        reports_send();
    } else {
        port_tidy();
        link_watch();
        has_heartbeat = true;
        wake_after(TASK_HEARTBEAT, HEARTBEAT_US);
    }
}

static void enable_work(u32 irq) {
    enum { LESS_URGENT = 0x40 };
    NVIC_IPR(irq) |= (u32)LESS_URGENT << 8 * (irq % 4);
    NVIC_ISER = BIT(irq);
}

[[noreturn]] void reset(void) {
    for (u32 *word = zeroed_start; word < zeroed_end; word++) *word = 0;
    system_start();
    link_start();
    machines_load_programs();
    port_start(link_receive);
    wake_after(TASK_HEARTBEAT, 0);
    enable_work(IRQ_TIMER0);
    enable_work(IRQ_SPARE);
    enable_work(IRQ_UART0);
    enable_work(IRQ_UART1);
    NVIC_ISER = BIT(IRQ_GPIO);
    // Fed here, so that an interrupt that never ends, or never stops coming, starves it.
    // Fed only after a heartbeat, so that traffic on a line cannot hide a dead timer.
    for (;;) {
        __asm__ volatile("wfi");
        if (!has_heartbeat) continue;
        has_heartbeat = false;
        watchdog_feed();
    }
}

[[noreturn]] static void fault(void) {
    SET(WATCHDOG_CTRL) = BIT(31);
    for (;;) {}
}

static void timer_interrupt(void) { run_due_tasks(run_task); }

static void pin_interrupt(void) {
    stopwatch_interrupt();
    if (port_is_woken()) NVIC_ISPR = BIT(IRQ_SPARE);
}

static void uart0_interrupt(void) { serial_interrupt(&lines[PULSE_LINES]); }
static void uart1_interrupt(void) { serial_interrupt(&lines[PULSE_LINES + 1]); }

// Any other interrupt would jump to zero, which is a hard fault.
[[gnu::section(".vectors"), gnu::used]] static void (*const vectors[16 + 32])(void) = {
    (void (*)(void))stack_top,
    reset,
    fault,
    fault,
    [16 + IRQ_TIMER0] = timer_interrupt,
    [16 + IRQ_GPIO] = pin_interrupt,
    [16 + IRQ_UART0] = uart0_interrupt,
    [16 + IRQ_UART1] = uart1_interrupt,
    [16 + IRQ_SPARE] = port_poll,
};

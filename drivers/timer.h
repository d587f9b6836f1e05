/* Time: a periodic interrupt from the PIT, and a clock from the CPU's time-stamp counter. */
#pragma once

#include "kernel/lib/list.h"

enum { TICK_MS = 10, NANOSECONDS_PER_MS = 1000000 };

void timer_init(void);

/* Both count from boot, and are 0 before timer_init(). */
uint64_t clock_nanoseconds(void);
uint32_t clock_milliseconds(void);

/* The rate of the time-stamp counter, as it was measured at boot. */
uint32_t cycles_per_ms(void);

/* A function for the timer's interrupt handler to call later. It starts cleared. */
struct timer {
    void (*expired)(struct timer *timer); /* NULL unless the timer is running. */
    uint32_t deadline;
    struct list link;
};

void timer_start(struct timer *timer, uint32_t milliseconds, void (*expired)(struct timer *));
void timer_stop(struct timer *timer);

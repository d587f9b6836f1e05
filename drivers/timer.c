/*
 * The 8254 interval timer, and the clock. Ticks cannot keep time, because they are lost while the
 * kernel works with interrupts off; so the time-stamp counter does, once measured against the 8254.
 */
#include "drivers/timer.h"
#include "drivers/pic.h"
#include "kernel/cpu/x86.h"
#include "kernel/lib/divide.h"
#include "kernel/proc/process.h"

enum { PIT_HZ = 1193182, PIT_COUNTER = 0x40, PIT_COMMAND = 0x43 };
enum { PIT_LATCH = 0x00, PIT_PERIODIC = 0x34 };
enum { CALIBRATION_COUNTS = 5 * PIT_HZ / 1000, SCALE_SHIFT = 24, LONGEST_TIMER_MS = 1 << 30 };

static uint64_t cycles_at_boot;
static uint32_t nanoseconds_per_cycle; /* Shifted left by SCALE_SHIFT. */
static struct list timers = LIST_EMPTY(timers);

static void pit_set_period(uint16_t counts)
{
    port_write8(PIT_COMMAND, PIT_PERIODIC);
    port_write8(PIT_COUNTER, counts);
    port_write8(PIT_COUNTER, counts >> 8);
}

struct reading {
    uint16_t count; /* Runs down. */
    uint64_t cycles;
    uint32_t uncertainty;
};

/* An emulator can be paused at any moment, so this keeps the quickest of several readings. */
static struct reading read_both_clocks(void)
{
    struct reading best = {.uncertainty = UINT32_MAX};
    for (int attempt = 0; attempt < 8; attempt++) {
        uint64_t before = read_time_stamp();
        port_write8(PIT_COMMAND, PIT_LATCH);
        uint64_t took = read_time_stamp() - before;
        uint16_t count = port_read8(PIT_COUNTER);
        count |= port_read8(PIT_COUNTER) << 8;
        if (took <= best.uncertainty)
            best = (struct reading){count, before + took / 2, took};
    }
    return best;
}

static uint32_t measure_cycle(void)
{
    struct reading first = read_both_clocks(), last;
    uint16_t counts;
    do {
        last = read_both_clocks();
        counts = first.count - last.count;
    } while (counts < CALIBRATION_COUNTS);
    uint64_t nanoseconds = divide64(counts * 1000000000ULL, PIT_HZ, NULL);
    return divide64(nanoseconds << SCALE_SHIFT, MIN(last.cycles - first.cycles, UINT32_MAX), NULL);
}

/* A pause longer than the counter's 55 ms would go unseen, so two measurements must agree. */
static void calibrate(void)
{
    pit_set_period(0);
    uint32_t earlier, later = measure_cycle();
    int attempts = 0;
    do {
        earlier = later;
        later = measure_cycle();
    } while (MAX(earlier, later) - MIN(earlier, later) > later / 128 && ++attempts < 20);
    nanoseconds_per_cycle = later;
    cycles_at_boot = read_time_stamp();
}

uint64_t clock_nanoseconds(void)
{
    uint64_t cycles = read_time_stamp() - cycles_at_boot;
    uint64_t high = (cycles >> 32) * nanoseconds_per_cycle;
    uint64_t low = (cycles & UINT32_MAX) * nanoseconds_per_cycle;
    return (high << (32 - SCALE_SHIFT)) + (low >> SCALE_SHIFT);
}

uint32_t clock_milliseconds(void)
{
    return divide64(clock_nanoseconds(), NANOSECONDS_PER_MS, NULL);
}

uint32_t cycles_per_ms(void)
{
    return divide64((uint64_t)NANOSECONDS_PER_MS << SCALE_SHIFT, nanoseconds_per_cycle, NULL);
}

void timer_start(struct timer *timer, uint32_t milliseconds, void (*expired)(struct timer *))
{
    timer_stop(timer);
    timer->expired = expired;
    timer->deadline = clock_milliseconds() + MIN(milliseconds, LONGEST_TIMER_MS);
    list_append(&timers, &timer->link);
}

void timer_stop(struct timer *timer)
{
    if (timer->expired)
        list_remove(&timer->link);
    timer->expired = NULL;
}

static void timer_interrupt(unsigned irq)
{
    uint32_t now = clock_milliseconds();
    list_for_each_safe(timer, &timers, struct timer, link) {
        if ((int32_t)(now - timer->deadline) > 0) {
            void (*expired)(struct timer *) = timer->expired;
            timer_stop(timer);
            expired(timer);
        }
    }
    scheduler_tick();
}

void timer_init(void)
{
    calibrate();
    pit_set_period(PIT_HZ / (1000 / TICK_MS));
    irq_attach(IRQ_TIMER, timer_interrupt);
}

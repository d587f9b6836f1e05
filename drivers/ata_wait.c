/*
 * How the idle CPU waits for a disk. An emulator runs the CPU and the disk in different threads.
 * If its host has a core for each, to wake a halted CPU takes as long as the read itself, and it is
 * quicker to stay awake. If they share a core, staying awake only keeps the disk from working. So
 * both ways are timed, and the quicker is used.
 */
#include "drivers/ata.h"
#include "drivers/ata_channel.h"
#include "kernel/counters.h"
#include "kernel/cpu/x86.h"
#include "kernel/options.h"

/* Nothing else runs while the CPU stays awake, so it soon gives up. */
enum { PATIENCE_NS = 400000 };

/* The host takes a while to settle to either way, so each is given a run of waits. */
enum { WAITS_PER_RUN = 64, RUNS_PER_TRIAL = 32 };

/* Running averages, in which each new wait counts for 1/32. */
static uint32_t usual_ns_awake, usual_ns_halted;

static uint32_t nanoseconds_waited(uint64_t since)
{
    uint64_t waited = clock_nanoseconds() - since;
    return MIN(waited, PATIENCE_NS);
}

static bool is_at_work_on(const struct channel *channel, uint64_t issued_at)
{
    return !list_is_empty(&channel->queue) && channel->issued_at == issued_at &&
           nanoseconds_waited(issued_at) < PATIENCE_NS;
}

/* Now and then the slower way is tried again, in case the host has changed. */
static bool should_stay_awake(void)
{
    static uint32_t waits;
    static bool stays_awake;
    if (++waits % WAITS_PER_RUN == 0) {
        bool is_quicker = usual_ns_awake < usual_ns_halted;
        stays_awake = waits / WAITS_PER_RUN % RUNS_PER_TRIAL ? is_quicker : !is_quicker;
    }
    return stays_awake;
}

static void wait_for_command(const struct channel *channel)
{
    uint64_t issued_at = channel->issued_at;
    uint32_t *usual_ns = &usual_ns_halted;
    if (should_stay_awake()) {
        usual_ns = &usual_ns_awake;
        counters.disk_polls++;
        while (is_at_work_on(channel, issued_at))
            take_pending_interrupts();
    } else {
        wait_for_interrupt();
    }
    *usual_ns = (31 * *usual_ns + nanoseconds_waited(issued_at)) / 32;
}

bool ata_wait_for_answer(void)
{
    for (size_t i = 0; options.disk_poll && i < COUNT_OF(channels); i++) {
        if (is_at_work_on(&channels[i], channels[i].issued_at)) {
            wait_for_command(&channels[i]);
            return true;
        }
    }
    return false;
}

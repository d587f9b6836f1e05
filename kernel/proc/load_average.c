/* Counts the busy processes every five seconds, and lets each count fade exponentially. */
#include "kernel/proc/load_average.h"
#include "kernel/proc/process.h"

enum { PERIOD_MS = 5000 };

/* How much of an average is left after a period: exp(-5 s / its time span), times LOAD_ONE. */
static const uint32_t kept[LOAD_AVERAGES] = {60296, 64453, 65173};

uint32_t load_averages[LOAD_AVERAGES];

static void take_sample(struct timer *timer)
{
    uint32_t busy = processes_in(PROCESS_READY) + processes_in(PROCESS_WAITING);
    for (unsigned i = 0; i < LOAD_AVERAGES; i++)
        load_averages[i] =
            (uint64_t)load_averages[i] * kept[i] / LOAD_ONE + busy * (LOAD_ONE - kept[i]);
    timer_start(timer, PERIOD_MS, take_sample);
}

void load_averages_start(void)
{
    static struct timer timer;
    timer_start(&timer, PERIOD_MS, take_sample);
}

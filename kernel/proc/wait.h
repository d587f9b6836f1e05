/*
 * Sleeping and waking.
 *
 * The kernel lets interrupts in, and gives up the CPU, only here and in yield(). So between two
 * sleeps nothing else changes any state, and no lock is needed; after a sleep, anything may have.
 */
#pragma once

#include "kernel/lib/list.h"

struct wait_queue {
    struct list sleepers;
};

#define WAIT_QUEUE_EMPTY(queue)                                                                    \
    {                                                                                              \
        LIST_EMPTY((queue).sleepers)                                                               \
    }

static inline void wait_queue_init(struct wait_queue *queue)
{
    list_init(&queue->sleepers);
}

/* For short waits, such as for the disk. Call it in a loop that tests the awaited condition. */
void sleep_on(struct wait_queue *queue);

/* Returns 0, or -ERESTART if a signal is waiting to be delivered. */
int sleep_interruptibly(struct wait_queue *queue);

/* As above, but also returns 0 once the time has passed. `queue` may be NULL. */
int sleep_at_most(struct wait_queue *queue, uint32_t milliseconds);

void wake_all(struct wait_queue *queue);

/*
 * Yield points, which keep a long system call from holding the CPU. Each counts as a sleep. The
 * first takes any interrupts that are waiting, and lets others run if the time slice is over or
 * somebody has been woken. The second is for loops with short turns, and does so at every 64th.
 */
void yield_if_due(void);

extern uint32_t short_turns;

static inline void yield_now_and_then(void)
{
    if (++short_turns % 64 == 0)
        yield_if_due();
}

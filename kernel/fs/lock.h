/* A lock for work that sleeps between its steps. Its holder may wait for the disk, but no more. */
#pragma once

#include "kernel/proc/wait.h"

struct lock {
    bool is_held;
    struct wait_queue released;
};

#define LOCK_FREE(lock)                                                                            \
    {                                                                                              \
        .released = WAIT_QUEUE_EMPTY((lock).released)                                              \
    }

static inline void lock_acquire(struct lock *lock)
{
    while (lock->is_held)
        sleep_on(&lock->released);
    lock->is_held = true;
}

static inline void lock_release(struct lock *lock)
{
    lock->is_held = false;
    wake_all(&lock->released);
}

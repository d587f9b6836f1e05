/* Linux's forms of time, for the system calls that take them. The kernel's is nanoseconds. */
#pragma once

#include "kernel/proc/process.h"

enum { NANOSECONDS_PER_SECOND = 1000000000, NANOSECONDS_PER_MICROSECOND = 1000 };
enum { MICROSECONDS_PER_SECOND = 1000000, CLOCK_TICKS_PER_SECOND = 100 };

struct timeval {
    int32_t seconds;
    uint32_t microseconds;
};

struct timeval timeval_of(uint64_t nanoseconds);
uint64_t nanoseconds_in(struct timeval time);
uint32_t milliseconds_in(uint64_t nanoseconds); /* At most INT32_MAX. */
uint32_t clock_ticks_in(uint64_t nanoseconds);

/* struct timespec, which comes in two sizes. 0 or -errno. */
int time_to_user(vaddr_t address, uint64_t time, bool is_wide);
int time_from_user(uint64_t *time, vaddr_t address, bool is_wide);

/* Stores a process's usage as Linux's struct rusage. 0 or -EFAULT. */
int usage_to_user(vaddr_t address, const struct usage *usage);

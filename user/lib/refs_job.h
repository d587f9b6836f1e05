/*
 * What `quire refs` gives /bin/refs: any number of jobs, each a string and the runs to make of it.
 *
 *   version 1   struct job, the runs, the references
 *   version 2   struct job, struct scene, the runs, the references, struct shares for each run, and
 *               struct watch_past for each page of a starting state
 *
 * The output has a line for each reference, with the kernel's notes between tabs, and a line of
 * totals, starting with `=`, for each run.
 */
#pragma once

#include "kernel/syscall/quire_abi.h"

enum { PLAIN_JOB = 1, JOB_WITH_SCENE = 2 };

struct job {
    uint32_t version, pages, runs;
    uint32_t references; /* The preload is the first of them. */
    uint32_t preloaded;
};

struct scene {
    uint32_t processes;
    uint32_t pasts; /* As many as are preloaded, or 0. Each names its page by its index. */
    uint32_t now;   /* The time at which the pasts end. */
    uint32_t pages_of[WATCH_MOST_PROCESSES]; /* Each process's pages follow the last one's. */
};

enum detail { DETAIL_TOTALS, DETAIL_EVENTS, DETAIL_TABLE };

struct run {
    uint32_t detail;
    struct watch_request request;
};

/* Each process's frames under local replacement, and all 0 under global. */
struct shares {
    uint32_t frames[WATCH_MOST_PROCESSES];
};

struct reference {
    uint32_t is_write : 1;
    uint32_t page : 23; /* An index. */
    uint32_t ticks : 8; /* Marked after it. */
};

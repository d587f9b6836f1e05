/* The watch in progress. Only watch.c, which runs it, and watch_setup.c include this. */
#pragma once

#include "mm/extra/watch/watch.h"

enum { MOST_OPEN = 16 };

struct watch {
    struct space *space; /* NULL while nothing is watched. */
    struct watch_request request;
    bool awaits_exec;
    struct pool pool;            /* Unused if request.frames is 0. */
    const struct policy *policy; /* The pool has a copy of it, which also keeps the table's rows. */
    struct policy policy_with_rows;

    vaddr_t page;                 /* Of the reference in progress, or 0. */
    bool has_faulted;             /* That reference had to load its page. */
    bool is_in_fault, was_absent; /* A fault takes several calls of the handler. */
    vaddr_t open[MOST_OPEN];      /* The watched pages that are present. */
    uint32_t open_count;
    uint32_t tape_position, since_tick;
    uint32_t errors_before;
    struct watch_totals totals;
};

extern struct watch watch;

static inline bool has_flag(uint32_t flag)
{
    return watch.request.flags & flag;
}

/* Whether this is a replay, in which the program has so far done what the tape says. */
static inline bool is_following_tape(void)
{
    return has_flag(WATCH_REPLAY) && !watch.totals.diverged_at;
}

static inline struct frame *frame_at_page(vaddr_t page)
{
    pte_t pte = pte_read(watch.space, page);
    return pte_has_own_frame(pte) ? pte_frame(pte) : NULL;
}

/* A hidden entry keeps its frame and its accessed and dirty bits. */
static inline void hide_page(vaddr_t page)
{
    pte_t pte = pte_read(watch.space, page);
    if (pte_has_frame(pte))
        pte_write(watch.space, page, (pte & ~PTE_PRESENT) | PTE_HIDDEN);
}

static inline void reveal_page(vaddr_t page)
{
    pte_t pte = pte_read(watch.space, page);
    if (pte_has_frame(pte))
        pte_write(watch.space, page, (pte & ~PTE_HIDDEN) | PTE_PRESENT);
}

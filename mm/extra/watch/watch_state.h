/*
 * The watch in progress. Only the files of this folder include this.
 *
 *   watch -- member -- share      One process, as a rule.
 *         `- member --'           Several with one share: global replacement.
 *         `- member -- share      One with a share of its own: local replacement.
 */
#pragma once

#include "mm/extra/watch/watch.h"

enum { MOST_OPEN = 16 };

/* Frames for which watched pages compete, with their rows in the textbook's table. */
struct share {
    struct pool pool; /* Not exact, and unused, if the watch has no frames of its own. */
    bool *row_is_taken;
    uint32_t row_count, lowest_empty;
    uint32_t tape_position;
    uint32_t time_offset; /* Added to a position on the tape, this gives the pool's time. */
};

/* A watched process. */
struct member {
    struct space *space;
    struct share *share; /* The watch's, or else `own`. */
    struct share own;
    uint32_t now; /* Its virtual time, which counts only its own references. */

    vaddr_t page;                 /* Of the reference in progress, or 0. */
    bool has_faulted;             /* That reference had to load its page. */
    bool is_in_fault, was_absent; /* A fault takes several calls of the handler. */
    vaddr_t open[MOST_OPEN];      /* The watched pages that are present. */
    uint32_t open_count;
    struct list link;
};

struct watch {
    struct watch_request request;
    bool awaits_exec;
    bool is_open; /* It has started, and others may join. */
    struct share share;
    const struct policy *policy; /* The pools have a copy of it, which also keeps the rows. */
    struct policy policy_with_rows;

    const struct watch_past *recalling; /* The page that is being given its past, or NULL. */
    uint32_t references_made;           /* The preload's too. */
    uint32_t since_tick;
    uint32_t errors_before;
    struct watch_totals totals;
    uint64_t resident_sum;
};

extern struct watch watch;
extern struct list watch_members; /* Empty while nothing is watched. */

#define for_each_member(each) list_for_each(each, &watch_members, struct member, link)

/* The pools that the watch has started. */
#define for_each_exact_pool(each)                                                                  \
    list_for_each(each, &pools, struct pool, link)                                                 \
        if (each->exact)

/* NULL if the space is not watched. */
struct member *member_of(const struct space *space);

/* share.c. After a failure to start, or with no start at all, share_stop() does no harm. */
bool share_choose_policy(const char *name);
int share_start(struct share *share, uint32_t frames);
void share_stop(struct share *share);

static inline struct share *share_of(struct pool *pool)
{
    return pool->exact ? container_of(pool, struct share, pool) : &watch.share;
}

static inline bool has_flag(uint32_t flag)
{
    return watch.request.flags & flag;
}

/* Whether this is a replay, in which the program has so far done what the tape says. */
static inline bool is_following_tape(void)
{
    return has_flag(WATCH_REPLAY) && !watch.totals.diverged_at;
}

static inline struct frame *frame_at_page(const struct space *space, vaddr_t page)
{
    pte_t pte = pte_read(space, page);
    return pte_has_own_frame(pte) ? pte_frame(pte) : NULL;
}

/* A hidden entry keeps its frame and its accessed and dirty bits. */
static inline void hide_page(struct space *space, vaddr_t page)
{
    pte_t pte = pte_read(space, page);
    if (pte_has_frame(pte))
        pte_write(space, page, (pte & ~PTE_PRESENT) | PTE_HIDDEN);
}

static inline void reveal_page(struct space *space, vaddr_t page)
{
    pte_t pte = pte_read(space, page);
    if (pte_has_frame(pte))
        pte_write(space, page, (pte & ~PTE_HIDDEN) | PTE_PRESENT);
}

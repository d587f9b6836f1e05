/*
 * The replacement-policy interface: all that a file in mm/policy/ may see.
 *
 * A policy chooses among the pages of a pool. It never edits a page table or touches the disk, so
 * a wrong choice costs faults and never data. No hook may sleep.
 *
 * Ordinarily the kernel sees only faults. A page that arrives gets `loaded`, the paging daemon asks
 * for many a `victim` in a row, ahead of need, and every page that leaves gets `removed`. Time
 * counts samples, and at each one a policy that has a `referenced` hook gets it called for the
 * pages whose R is found set (R is cleared for it); then come tick and surplus.
 *
 * The pool of a watched region is exact. One reference calls, in this order (time has advanced):
 *
 *   resident   referenced, then surplus until it returns NULL
 *   absent     missed, then surplus until NULL, then victim if the pool is full,
 *              then tick if ticks come at faults, then loaded
 *
 * and then the access itself sets R, and M if it writes.
 */
#pragma once

#include "kernel/lib/format.h"
#include "kernel/lib/list.h"
#include "kernel/lib/registry.h"

/* A resident page: the part of a struct frame that a policy may see. */
struct page {
    /* The policy's own. The link starts on no list, and the numbers at 0. */
    struct list link;
    uint32_t value;
    uint32_t mark;

    /* The kernel's. */
    struct list order; /* In pool->pages. */
    uint32_t key;      /* The same when the page returns; neighbours' keys differ by one. */
    uint32_t position; /* Its row in the textbook's table, or else its frame number. */
};

/* Pages that compete for the same frames: the system's, one process's, or a watched region's. */
struct pool {
    /* The policy's own. */
    void *state;       /* policy->state_size bytes, cleared. */
    struct page *hand; /* Shown in tables and traces. Move it off a page that is removed. */

    /* The kernel's. */
    const struct policy *policy;
    struct list pages; /* In the order in which they were loaded. */
    uint32_t count;
    uint32_t capacity; /* May change between calls, and count may be on either side of it. */
    uint32_t now;
    bool exact; /* Every reference is reported, and time counts references. */
    uint32_t window;
    uint32_t handspread; /* 0 for half of the pages. */
    bool ties_first;     /* A random choice takes the lowest position instead. */
    uint32_t random;     /* The generator's state; it starts as the seed. */
    struct text *reason; /* Where to explain the next victim; NULL if nobody is asking. */
    struct list link;
    bool has_past;    /* It began from a given state, so its rows were not filled in order. */
    bool bit_at_once; /* For aging: R counts as the top bit before a tick has moved it there. */
};

/* Only `name`, `summary` and `victim` are required. */
struct policy {
    const char *name;
    const char *summary;
    size_t state_size;
    bool uses_time; /* It reads the time, though it has no tick, referenced or surplus hook. */

    void (*start)(struct pool *pool);
    void (*stop)(struct pool *pool); /* The pool is empty: kfree() what was allocated. */

    void (*missed)(struct pool *pool, uint32_t key);
    void (*loaded)(struct pool *pool, struct page *page);
    void (*referenced)(struct pool *pool, struct page *page);
    void (*tick)(struct pool *pool);

    /* Chooses the page to evict from a pool that is not empty. */
    struct page *(*victim)(struct pool *pool);
    /* For a policy with no fixed frame count: a page that should leave now, or NULL. */
    struct page *(*surplus)(struct pool *pool);
    /*
     * The page is leaving, evicted or (at exit, say) not. Afterwards the kernel takes page->link
     * off any list that it is still on.
     */
    void (*removed)(struct pool *pool, struct page *page, bool evicted);

    /* A few characters for the page's cell in the table, such as its counter. */
    void (*describe)(struct pool *pool, struct page *page, struct text *cell);

    /*
     * An exercise may give the state that a run starts from. Each page is then `loaded` with the
     * time set to when it was, and gets `last_used` with the time set to its last use, both in
     * order of time. A policy with neither of these two gets `referenced` for each page with R=1.
     */
    void (*last_used)(struct pool *pool, struct page *page);
    bool has_counter; /* It is page->value, and the state's counter is put there. */
};

/* POLICY(fifo) = {.name = "fifo", ...}; */
#define POLICY(identifier)                                                                         \
    static const struct policy policy_##identifier;                                                \
    REGISTER(policies, policy_##identifier);                                                       \
    static const struct policy policy_##identifier

#define for_each_page(page, pool) list_for_each(page, &(pool)->pages, struct page, order)

/* R and M are the hardware's accessed and dirty bits, in all of the page's mappings. */
bool page_referenced(struct page *page);
bool page_modified(struct page *page);

/* Within `loaded`: the page has just been created, and has never been on the disk. */
bool page_is_new(struct page *page);

/* Clears R, and returns what it was. */
bool page_clear_referenced(struct page *page);

/* Clears M. The kernel remembers that the page must still be written. */
void page_clear_modified(struct page *page);

/* Has the page written to disk while it stays resident. M reads as clear from now on. */
void page_schedule_write(struct page *page);

/* The virtual time of the page's process, in the units of pool->now. */
uint32_t page_process_time(struct pool *pool, struct page *page);

#define NEXT_USE_UNKNOWN 0U
#define NEXT_USE_NEVER   0xFFFFFFFFU

/* Within `loaded` or `referenced`: when the recorded future uses this page next. */
uint32_t page_next_use(struct pool *pool, struct page *page);

/* Says why the victim is chosen. The arguments are evaluated only if somebody is asking. */
#define EXPLAIN(pool, ...) ((pool)->reason ? text_print((pool)->reason, __VA_ARGS__) : (void)0)

/*
 * A software-managed TLB, as on MIPS or SPARC, refilled from an inverted page table.
 *
 *   in the TLB   in the inverted table   it is a     and then
 *   ----------   ---------------------   ---------   -----------------------------------------
 *   yes          yes                     hit
 *   no           yes                     soft miss   an entry is replaced
 *   no           no                      hard miss   the page fault finds a frame; then the same
 *
 * The x86 refills its own TLB and tells nobody. So the watch traps every change of page, hits too,
 * which is what lets us count them and keep exact LRU order.
 */
#include "mm/extra/watch/soft_tlb.h"
#include "kernel/counters.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "kernel/trace.h"
#include "mm/alloc/slab.h"
#include "mm/extra/state.h"
#include "mm/extra/watch/inverted_table.h"
#include "mm/extra/watch/watch.h"
#include "mm/shortage.h"
#include "mm/user_copy.h"

struct tlb_entry {
    uint32_t page, frame;
    uint32_t stamp; /* When it was loaded, or under LRU last used; 0 if it is empty. */
};

static struct tlb {
    struct tlb_entry *entries; /* NULL while there is no TLB. */
    uint32_t entry_count, sets, replacement, now, random;
    const struct space *space; /* Known from the first reference, which may follow an exec. */
    uint32_t page;             /* Of the reference in progress. */
    struct inverted_table table;
} tlb;

static struct tlb_totals totals;

static struct tlb_entry *find_entry(uint32_t page)
{
    for (struct tlb_entry *entry = tlb.entries; entry < tlb.entries + tlb.entry_count; entry++)
        if (entry->stamp && entry->page == page)
            return entry;
    return NULL;
}

/* A linear congruential generator, whose high bits are the more random. */
static uint32_t next_random(void)
{
    tlb.random = tlb.random * 1664525 + 1013904223;
    return tlb.random >> 16;
}

/* A page may use only the entries of its set. With one set, the TLB is fully associative. */
static struct tlb_entry *choose_victim(uint32_t page)
{
    uint32_t ways = tlb.entry_count / tlb.sets;
    struct tlb_entry *set = &tlb.entries[page % tlb.sets * ways], *oldest = set;
    for (struct tlb_entry *entry = set; entry < set + ways; entry++)
        if (entry->stamp < oldest->stamp)
            oldest = entry;
    if (tlb.replacement != TLB_RANDOM || !oldest->stamp)
        return oldest;
    return &set[next_random() % ways];
}

/* Loads the page's translation from the inverted table, if it is there. */
static struct tlb_entry *refill(uint32_t page, uint32_t *probes)
{
    uint32_t frame = inverted_find(&tlb.table, tlb.space->pid, page, probes);
    if (frame == NO_FRAME)
        return NULL;
    struct tlb_entry *entry = choose_victim(page);
    *entry = (struct tlb_entry){page, frame, tlb.now};
    TRACE(tlb_load, entry - tlb.entries, page, frame);
    return entry;
}

static struct tlb_entry *miss(uint32_t page)
{
    uint32_t probes;
    struct tlb_entry *entry = refill(page, &probes);
    TRACE_TEXT(tlb_miss, entry ? "soft" : "hard", page, probes);
    if (entry) {
        totals.soft_misses++;
        counters.tlb_soft_misses++;
    } else {
        totals.hard_misses++;
        counters.tlb_hard_misses++;
    }
    totals.searches[MIN(probes, TLB_CHAIN_LENGTHS - 1)]++;
    totals.probes += probes;
    totals.longest_search = MAX(totals.longest_search, probes);
    return entry;
}

/* Everybody shares the page of zeros, so the inverted table has no place for it. */
static uint32_t frame_in(pte_t pte)
{
    return pte_has_own_frame(pte) ? page_number(pte) : NO_FRAME;
}

static void adopt(const struct space *space)
{
    tlb.space = space;
    for_each_pte(page, space, 0, USER_END)
        soft_tlb_entry_changed(space, page, 0, pte_read(space, page));
}

void soft_tlb_reference(struct space *space, vaddr_t page)
{
    if (!tlb.entries)
        return;
    if (!tlb.space)
        adopt(space);
    tlb.now++;
    tlb.page = page_number(page);
    totals.page_tables = MAX(totals.page_tables, space->page_tables);

    struct tlb_entry *entry = find_entry(tlb.page);
    if (entry) {
        TRACE(tlb_hit, entry - tlb.entries);
        totals.hits++;
        counters.tlb_hits++;
        if (tlb.replacement == TLB_LRU)
            entry->stamp = tlb.now;
    } else {
        entry = miss(tlb.page);
    }
    /* The MMU is about to use its own table, which must lead to the same frame. */
    ASSERT(!entry || entry->frame == frame_in(pte_read(space, page)));
}

/* A page that loses its frame must leave the TLB too, or it would be found there, stale. */
void soft_tlb_entry_changed(const struct space *space, vaddr_t address, pte_t old, pte_t new)
{
    if (space != tlb.space || frame_in(old) == frame_in(new))
        return;
    uint32_t page = page_number(address), probes;
    struct tlb_entry *entry = find_entry(page);
    if (entry) {
        TRACE(tlb_drop, entry - tlb.entries);
        entry->stamp = 0;
    }
    inverted_remove(&tlb.table, space->pid, page);
    if (frame_in(new) != NO_FRAME) {
        /* If two pages name one frame, as they do half way through mremap(), the later wins. */
        const struct inverted_entry *holder = &tlb.table.entries[frame_in(new)];
        if (holder->pid)
            soft_tlb_entry_changed(space, holder->page << PAGE_SHIFT, new, 0);
        inverted_add(&tlb.table, space->pid, page, frame_in(new));
    }
    if (page == tlb.page)
        refill(page, &probes);
    totals.page_tables = MAX(totals.page_tables, space->page_tables);
}

uint32_t soft_tlb_pages(void)
{
    return tlb.entries ? totals.inverted_bytes / PAGE_SIZE : 0;
}

void soft_tlb_stop(void)
{
    if (tlb.entries)
        TRACE(tlb, 0, 0);
    kfree(tlb.entries);
    kfree(tlb.table.entries);
    tlb = (struct tlb){0};
}

SYSCALL(SYS_QUIRE_TLB_START, quire_tlb_start, uint32_t entry_count, uint32_t replacement,
        uint32_t buckets)
{
    uint32_t sets = MAX(replacement >> TLB_SETS_SHIFT, 1);
    replacement %= TLB_SETS(1);
    if (!watch_is_private_to(current->space) || entry_count == 0 || entry_count > TLB_MOST_ENTRIES)
        return -EINVAL;
    if (replacement > TLB_RANDOM || buckets > TLB_MOST_BUCKETS || entry_count % sets)
        return -EINVAL;
    soft_tlb_stop();
    buckets = buckets ? buckets : frame_count;
    uint32_t size = inverted_table_size(frame_count, buckets);
    void *memory = reclaim_for_kernel(size / PAGE_SIZE + 4) ? kmalloc(size) : NULL;
    tlb.entries = memory ? kmalloc(entry_count * sizeof *tlb.entries) : NULL;
    if (!tlb.entries) {
        kfree(memory);
        return -ENOMEM;
    }
    inverted_table_init(&tlb.table, memory, frame_count, buckets);
    tlb.entry_count = entry_count;
    tlb.sets = sets;
    TRACE(tlb, entry_count, sets);
    tlb.replacement = replacement;
    tlb.random = options.seed;
    totals = (struct tlb_totals){.frames = frame_count, .buckets = buckets, .inverted_bytes = size};
    return 0;
}

SYSCALL(SYS_QUIRE_TLB_TOTALS, quire_tlb_totals, vaddr_t address)
{
    struct tlb_totals copy = totals;
    return copy_to_user(address, &copy, sizeof copy);
}

/* The copy may sleep, but only the watched process can stop its TLB. */
SYSCALL(SYS_QUIRE_TLB_CONTENTS, quire_tlb_contents, vaddr_t slots, uint32_t room)
{
    if (!watch_is_private_to(current->space) || !tlb.entries)
        return -EINVAL;
    for (uint32_t i = 0; i < MIN(tlb.entry_count, room); i++) {
        struct tlb_slot slot = {tlb.entries[i].page, tlb.entries[i].stamp};
        if (copy_to_user(slots + i * sizeof slot, &slot, sizeof slot))
            return -EFAULT;
    }
    return tlb.entry_count;
}

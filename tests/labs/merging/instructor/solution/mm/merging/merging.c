/*
 * Merging identical pages. Each pass hashes the frames into a table that it starts afresh, and it
 * never sleeps, so nothing in that table can be out of date. Only a frame's hash outlives a pass,
 * and a stale one can at worst delay a merge or hasten it.
 */
#include "mm/merging/merging.h"
#include "kernel/counters.h"
#include "kernel/lib/string.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "mm/alloc/slab.h"
#include "mm/map.h"

enum { WORDS = PAGE_SIZE / sizeof(uint32_t) };
enum patience { MERGE_ANY, MERGE_QUIET };

/* One for each frame. */
struct note {
    uint32_t hash;
    struct frame *next_in_bucket;
};

static struct note *notes;
static struct frame **buckets; /* As many as there are frames. */

static uint32_t hash_of(const struct frame *frame)
{
    const uint32_t *words = frame_address(frame);
    uint32_t hash = 0;
    for (uint32_t i = 0; i < WORDS; i++)
        hash = ((hash << 5 | hash >> 27) ^ words[i]) * 2654435761U;
    return hash;
}

static struct note *note_of(const struct frame *frame)
{
    return &notes[frame_number(frame)];
}

static struct region *region_of(const struct rmap_entry *mapping)
{
    return region_find(mapping->space, mapping->page);
}

/* The tests on the entries matter only in a kernel that has the extras. */
static bool may_merge(const struct frame *frame)
{
    if (frame->state != FRAME_ACTIVE || frame->inode || frame->pins)
        return false;
    for_each_mapping(mapping, frame) {
        const struct region *region = region_of(mapping);
        if (!region || region->is_shared || region->has_own_handler || mapping->space->is_dying)
            return false;
    }
    return true;
}

/* Returns an earlier frame with the same content, or else lists this one and returns NULL. */
static struct frame *find_twin(struct frame *frame)
{
    uint32_t hash = note_of(frame)->hash;
    struct frame **bucket = &buckets[hash % frame_count];
    for (struct frame *other = *bucket; other; other = note_of(other)->next_in_bucket)
        if (note_of(other)->hash == hash &&
            memcmp(frame_address(other), frame_address(frame), PAGE_SIZE) == 0)
            return other;
    note_of(frame)->next_in_bucket = *bucket;
    *bucket = frame;
    return NULL;
}

/* Only a frame with one entry can be writable. That entry keeps its dirty bit. */
static void protect(struct frame *frame)
{
    if (frame == zero_frame || frame_is_shared(frame))
        return;
    struct space *space = frame->mappings->space;
    vaddr_t page = frame->mappings->page;
    pte_write(space, page, pte_read(space, page) & ~PTE_WRITABLE);
}

/* page_map() lets go of the spare frame with its last entry. Stopping half-way does no harm. */
static bool merge(struct frame *spare, struct frame *kept)
{
    protect(kept);
    while (spare->mappings)
        if (!page_map(region_of(spare->mappings), spare->mappings->page, kept))
            return false;
    counters.frames_merged++;
    return true;
}

static uint32_t pass(enum patience patience)
{
    uint32_t saved = 0;
    memset(buckets, 0, frame_count * sizeof(struct frame *));
    find_twin(zero_frame);
    for_each_frame(frame) {
        if (!may_merge(frame))
            continue;
        uint32_t before = note_of(frame)->hash;
        note_of(frame)->hash = hash_of(frame);
        if (patience == MERGE_QUIET && note_of(frame)->hash != before)
            continue;
        struct frame *twin = find_twin(frame);
        if (twin && merge(frame, twin))
            saved++;
    }
    return saved;
}

uint32_t merging_pass(void)
{
    return pass(MERGE_ANY);
}

static void scanner(void)
{
    for (;;) {
        sleep_at_most(NULL, options.merge_ms);
        pass(MERGE_QUIET);
    }
}

void merging_start(void)
{
    notes = kmalloc(frame_count * sizeof *notes);
    buckets = kmalloc(frame_count * sizeof(struct frame *));
    if (!notes || !buckets)
        panic("no memory for merging");
    note_of(zero_frame)->hash = hash_of(zero_frame);
    if (options.merge_ms)
        kernel_thread_start("merging", scanner);
}

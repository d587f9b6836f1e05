/*
 * Most frames have one entry, but a page of a program may have thousands. So a frame's entries form
 * a digital search tree, in which the bits of an entry's hash, from the highest down, say which way
 * to turn. It stays shallow with no balancing. That is no part of paging: on a first reading, take
 * it for a list, and begin at rmap_add().
 */
#include "mm/rmap.h"
#include "kernel/lib/hash.h"
#include "kernel/trace.h"
#include "mm/alloc/slab.h"

static struct slab_cache entry_cache = SLAB_CACHE("mapping", struct rmap_entry, NULL);

static uint32_t turns_to(const struct space *space, vaddr_t page)
{
    return scatter(page_key(space, page));
}

/* The link that points at the entry, or else the NULL where it belongs. */
static struct rmap_entry **find(struct frame *frame, const struct space *space, vaddr_t page)
{
    struct rmap_entry **link = &frame->mappings;
    uint32_t turns = turns_to(space, page);
    for (; *link && ((*link)->space != space || (*link)->page != page); turns <<= 1)
        link = &(*link)->children[turns >> 31];
    return link;
}

static struct rmap_entry *first_child(const struct rmap_entry *entry)
{
    return entry->children[0] ? entry->children[0] : entry->children[1];
}

/* Down if possible. After a leaf comes the last right-hand branch that was passed on the way. */
struct rmap_entry *rmap_next(const struct frame *frame, const struct rmap_entry *entry)
{
    if (first_child(entry))
        return first_child(entry);
    struct rmap_entry *passed = NULL, *at = frame->mappings;
    for (uint32_t turns = turns_to(entry->space, entry->page); at != entry; turns <<= 1) {
        if (turns >> 31 == 0 && at->children[1])
            passed = at->children[1];
        at = at->children[turns >> 31];
    }
    return passed;
}

static void insert(struct frame *frame, struct rmap_entry *entry, struct space *space, vaddr_t page)
{
    TRACE(map, space->pid, page_number(page), frame_number(frame));
    *entry = (struct rmap_entry){.space = space, .page = page};
    *find(frame, space, page) = entry;
}

/* Any leaf beneath the entry was reached by the same turns, so it can take the entry's place. */
static struct rmap_entry *detach(struct frame *frame, const struct space *space, vaddr_t page)
{
    TRACE(unmap, space->pid, page_number(page), frame_number(frame));
    struct rmap_entry **link = find(frame, space, page), *entry = *link;
    ASSERT(entry);
    while (first_child(*link))
        link = &(*link)->children[(*link)->children[0] ? 0 : 1];
    struct rmap_entry *leaf = *link;
    entry->space = leaf->space;
    entry->page = leaf->page;
    *link = NULL;
    return leaf;
}

bool rmap_add(struct frame *frame, struct space *space, vaddr_t page)
{
    if (frame == zero_frame)
        return true;
    struct rmap_entry *entry = slab_alloc(&entry_cache);
    if (entry)
        insert(frame, entry, space, page);
    return entry != NULL;
}

void rmap_remove(struct frame *frame, struct space *space, vaddr_t page, pte_t old)
{
    if (old & PTE_DIRTY)
        frame->dirty = true;
    slab_free(&entry_cache, detach(frame, space, page));
}

void rmap_move(struct frame *frame, struct space *space, vaddr_t from, vaddr_t to)
{
    insert(frame, detach(frame, space, from), space, to);
}

static bool frame_test_bit(const struct frame *frame, pte_t bit)
{
    for_each_mapping(mapping, frame)
        if (pte_read(mapping->space, mapping->page) & bit)
            return true;
    return false;
}

/* pte_write() flushes the TLB. Without that, the MMU would never set the bit again. */
bool frame_clear_bit(struct frame *frame, pte_t bit)
{
    bool was_set = false;
    for_each_mapping(mapping, frame) {
        pte_t pte = pte_read(mapping->space, mapping->page);
        if (pte & bit) {
            pte_write(mapping->space, mapping->page, pte & ~bit);
            was_set = true;
        }
    }
    if (was_set && bit == PTE_DIRTY)
        frame->dirty = true; /* Or the fact that the page was written would be lost. */
    return was_set;
}

bool frame_needs_write(const struct frame *frame)
{
    bool has_no_copy = !frame->inode && !frame->slot;
    return has_no_copy || frame->dirty || frame_test_bit(frame, PTE_DIRTY);
}

/* The rest is what the replacement policies ask: see policy.h. */

bool page_referenced(struct page *page)
{
    return frame_of(page)->referenced || frame_test_bit(frame_of(page), PTE_ACCESSED);
}

bool page_modified(struct page *page)
{
    return frame_test_bit(frame_of(page), PTE_DIRTY);
}

bool page_is_new(struct page *page)
{
    return !frame_of(page)->inode && !frame_of(page)->slot;
}

bool page_clear_referenced(struct page *page)
{
    struct frame *frame = frame_of(page);
    bool was_set = frame_clear_bit(frame, PTE_ACCESSED) || frame->referenced;
    frame->referenced = false;
    return was_set;
}

void page_clear_modified(struct page *page)
{
    frame_clear_bit(frame_of(page), PTE_DIRTY);
}

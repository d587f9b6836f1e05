/* The hash table behind the page cache and the swap cache. A swap slot is an index of no inode. */
#include "mm/cache.h"
#include "kernel/fs/inode.h"
#include "kernel/lib/hash.h"
#include "kernel/trace_state.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/swap_slot.h"

static struct frame **buckets;
static uint32_t bucket_count = PAGE_SIZE / sizeof(struct frame *);

void cache_init(void)
{
    while (bucket_count < frame_count / 2)
        bucket_count *= 2;
    buckets = kernel_memory_alloc(bucket_count * sizeof(struct frame *));
    ASSERT(buckets);
}

/* The link that points at the frame, or else the NULL at the end of its bucket. */
static struct frame **find(const struct inode *inode, uint32_t index)
{
    uint32_t hash = (inode ? scatter(inode->number) : 0) + index;
    struct frame **link = &buckets[hash & (bucket_count - 1)];
    while (*link && ((*link)->inode != inode || (*link)->index != index))
        link = &(*link)->next_in_cache;
    return link;
}

struct frame *page_cache_find(const struct inode *inode, uint32_t index)
{
    return *find(inode, index);
}

struct frame *swap_cache_find(uint32_t slot)
{
    return slots[slot].is_cached ? *find(NULL, slot) : NULL;
}

static void add(struct frame *frame, struct inode *inode, uint32_t index)
{
    frame->inode = inode;
    frame->index = index;
    frame->next_in_cache = NULL;
    *find(inode, index) = frame;
}

void page_cache_add(struct frame *frame, struct inode *inode, uint32_t index)
{
    add(frame, inode_hold(inode), index);
    inode->cached_pages++;
    frame->has_blocks = false;
}

void swap_cache_add(struct frame *frame, uint32_t slot)
{
    add(frame, NULL, slot);
    slot_set_cached(slot, true);
    TRACE_STATE(trace_slot_changed(slot));
}

void cache_remove(struct frame *frame)
{
    *find(frame->inode, frame->index) = frame->next_in_cache;
    if (frame->inode) {
        frame->inode->cached_pages--;
        inode_release(frame->inode);
    } else {
        slot_set_cached(frame->slot, false);
        TRACE_STATE(trace_slot_changed(frame->slot));
    }
    frame->inode = NULL;
    frame->index = 0;
}

/* Gathers pages, so that one request to the disk reads many. */
#include "mm/extra/read_ahead/batch.h"
#include "drivers/block.h"
#include "kernel/counters.h"
#include "kernel/lib/sort.h"
#include "mm/cache.h"
#include "mm/extra/state.h"
#include "mm/file_io.h"
#include "mm/swap_io.h"
#include "mm/swap_slot.h"

/* Nothing sleeps while the batch holds frames, so one serves every process. */
static struct frame *batch[BLOCK_MAX_PAGES];
static uint32_t batch_size;

uint32_t read_ahead_spare_frames(void)
{
    uint32_t available = frames_available();
    return available > 1 ? MIN(available - 1, high_watermark / 2) : 0;
}

static void mark_read_ahead(struct frame *frame)
{
    frame->marks |= MARK_READ_AHEAD;
    counters.prefetched++;
}

struct frame *batch_add(const struct space *space, vaddr_t page, enum read_reason reason)
{
    pte_t pte = pte_read(space, page);
    if (!pte_is_swapped(pte))
        return NULL;
    const struct slot *slot = &slots[pte_slot(pte)];
    if (slot->is_cached || slot->is_bad)
        return NULL;
    if (slot->marks && reason == READ_AHEAD) /* A slot that has failed is only read alone. */
        return NULL;
    struct frame *frame = swap_prepare_read(pte_slot(pte));
    if (!frame)
        return NULL;
    if (reason == READ_AHEAD)
        mark_read_ahead(frame);
    batch[batch_size++] = frame;
    return frame;
}

bool batch_has_room(void)
{
    return batch_size < BLOCK_MAX_PAGES && read_ahead_spare_frames() > 0;
}

static uint32_t slot_of(const void *frame)
{
    return ((const struct frame *)frame)->slot;
}

void batch_read(void)
{
    sort_by_key((void **)batch, batch_size, slot_of);
    swap_read(batch, batch_size);
    batch_size = 0;
}

vaddr_t batch_read_range(struct space *space, vaddr_t start, vaddr_t end, pte_t bits)
{
    vaddr_t page = pte_find_next(space, start, end);
    while (page < end && batch_has_room()) {
        if (pte_read(space, page) & bits)
            batch_add(space, page, READ_AHEAD);
        page = pte_find_next(space, page + PAGE_SIZE, end);
    }
    batch_read();
    return page;
}

static bool is_missing(const struct inode *inode, uint32_t index)
{
    return index < inode_pages(inode) && !page_cache_find(inode, index);
}

bool batch_read_file(struct inode *inode, uint32_t wanted, uint32_t from, uint32_t to)
{
    /* One request: the run of missing pages around the wanted one, if frames can be spared. */
    uint32_t most = MIN(1 + read_ahead_spare_frames(), FILE_CLUSTER), first = wanted, count = 1;
    while (count < most && first + count < to && is_missing(inode, first + count))
        count++;
    while (count < most && first > from && is_missing(inode, first - 1)) {
        first--;
        count++;
    }
    if (count == 1)
        return false;

    struct frame *prepared[FILE_CLUSTER];
    for (uint32_t i = 0; i < count; i++) {
        prepared[i] = file_prepare_read(inode, first + i);
        if (first + i != wanted)
            mark_read_ahead(prepared[i]);
    }
    /* After an error the page is read alone: the bad sector may belong to one of the others. */
    return !file_read(prepared, count) || !is_missing(inode, wanted);
}

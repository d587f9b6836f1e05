/* Marks regions for fetch.c to heed, and reads the pages that a program says it will need. */
#include "mm/extra/read_ahead/advice.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/lib/errno.h"
#include "kernel/mmap/flags.h"
#include "kernel/mmap/ranges.h"
#include "mm/cache.h"
#include "mm/extra/read_ahead/batch.h"
#include "mm/extra/shared.h"
#include "mm/extra/state.h"
#include "mm/file_io.h"
#include "mm/shortage.h"

static void read_file_early(struct inode *inode, uint32_t first, uint32_t end, uint32_t stop)
{
    for (uint32_t index = first; index < MIN(end, inode_pages(inode)) && counters.prefetched < stop;
         index++) {
        if (!page_cache_find(inode, index) && !batch_read_file(inode, index, index, end))
            file_read_page(inode, index);
        yield_now_and_then();
    }
}

/* At most a quarter of memory is asked for: more would only push out the first of it. */
static void read_early(const struct region *region, vaddr_t start, vaddr_t end)
{
    uint32_t stop = counters.prefetched + frames_user_limit() / 4;
    struct space *space = region->space;
    if (region->source == SOURCE_FILE) {
        read_file_early(region->inode, region_index(region, start), region_index(region, end),
                        stop);
    } else if (region->source == SOURCE_SHARED) {
        space = region->memory;
        start = shared_address(region, start);
        end = MIN(shared_address(region, end), USER_END);
    }
    while (start < end && counters.prefetched < stop) {
        if (!read_ahead_spare_frames() && !reclaim_directly())
            return;
        extra_fetch_table(space, start);
        start = batch_read_range(space, start, MIN(end, next_table(start)), PTE_SWAPPED);
        yield_if_due();
    }
}

static int set_advice(struct space *space, vaddr_t start, vaddr_t end, uint32_t marks)
{
    int error = regions_split(space, start, end);
    if (error)
        return error == -ENOMEM ? -EAGAIN : error;
    for_each_region(region, space, start, end) {
        region_mark(region, MARK_ADVICE, marks);
        yield_now_and_then();
    }
    regions_merge(space, start, end);
    return 0;
}

int read_ahead_advise(struct space *space, vaddr_t start, vaddr_t end, int advice)
{
    static const uint32_t marks[] = {
        [MADV_NORMAL] = 0, [MADV_RANDOM] = MARK_RANDOM, [MADV_SEQUENTIAL] = MARK_SEQUENTIAL};
    if (advice != MADV_WILLNEED)
        return set_advice(space, start, end, marks[advice]);
    for_each_region(region, space, start, end)
        read_early(region, MAX(start, region->start), MIN(end, region->end));
    return 0;
}

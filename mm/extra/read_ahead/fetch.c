/*
 * Reading ahead, by the option `fetch`:
 *
 *   demand     only the page that faulted
 *   cluster    the aligned group of pages around it
 *   adaptive   follow each stream of faults, and keep reading ahead of it so that the disk works
 *              while the program does; but no further than it will probably go. Pages also
 *              bring their neighbours, for as long as those get used
 *
 * A page that is read ahead is not mapped. Its first use is a soft fault, which is how we learn
 * that it was used and that the stream goes on.
 */
#include "mm/extra/read_ahead/fetch.h"
#include "drivers/block.h"
#include "kernel/counters.h"
#include "kernel/options.h"
#include "mm/extra/read_ahead/batch.h"
#include "mm/extra/read_ahead/files.h"
#include "mm/extra/read_ahead/neighbours.h"
#include "mm/extra/state.h"
#include "mm/swap_slot.h"

static void settle(struct frame *frame, bool was_used)
{
    frame->marks &= ~MARK_READ_AHEAD;
    if (was_used)
        counters.prefetch_used++;
    else
        counters.prefetch_wasted++;
}

/* The frame is in no pool, so the policy's field is free to hold the time, counted in evictions. */
enum frame_state read_ahead_state_changing(struct frame *frame, enum frame_state new)
{
    bool has_lost_its_page = !frame->inode && !frame->slot;
    if (frame->marks & MARK_NEIGHBOUR && (has_lost_its_page || new == FRAME_ACTIVE))
        settle_neighbour(frame, !has_lost_its_page);
    if (has_lost_its_page) {
        settle(frame, false);
    } else if (new == FRAME_STANDBY && frame->state != FRAME_PREFETCHED) {
        frame->page.value = counters.evictions;
        return FRAME_PREFETCHED;
    }
    return new;
}

void read_ahead_note_use(struct frame *frame)
{
    if (!(frame->marks & MARK_READ_AHEAD))
        return;
    if (frame->inode)
        follow_file(frame->inode, frame->index);
    settle(frame, true);
}

uint32_t read_ahead_expire(void)
{
    uint32_t patience = frames_user_limit() / 4, expired = 0;
    for (; frames_in[FRAME_PREFETCHED]; expired++) {
        struct frame *oldest = frame_oldest(FRAME_PREFETCHED);
        uint32_t age = counters.evictions - oldest->page.value;
        if (age <= patience && frames_in[FRAME_PREFETCHED] <= patience)
            break;
        frame_set_state(oldest, FRAME_STANDBY);
    }
    return expired;
}

static bool is_sequential(const struct region *region)
{
    return region->marks & MARK_SEQUENTIAL;
}

static bool may_prefetch(const struct region *region)
{
    return options.fetch != FETCH_DEMAND && !(region->marks & (MARK_RANDOM | MARK_WATCHED));
}

static bool reads_clusters(const struct region *region)
{
    return options.fetch == FETCH_CLUSTER && !is_sequential(region);
}

static void gather_cluster(const struct region *region, vaddr_t page)
{
    uint32_t size = options.cluster * PAGE_SIZE;
    vaddr_t start = ROUND_DOWN(page, size), end = MIN(start + size, region->end);
    for (page = MAX(start, region->start); page < end && batch_has_room(); page += PAGE_SIZE)
        batch_add(region->space, page, READ_AHEAD);
}

/*
 * How many more pages to read. The streams share a high watermark's worth by their speed, and each
 * asks while the program still has some pages to work on.
 */
static uint32_t next_window(const struct region *region, const struct stream *stream)
{
    uint32_t length = is_sequential(region) ? BLOCK_MAX_PAGES : MAX(stream->length, LEAST_WINDOW);
    uint32_t period = stream_period(stream);
    uint32_t largest = CLAMP(high_watermark / 4, 1, BLOCK_MAX_PAGES);
    uint32_t window = MIN(MIN(length, largest), DIVIDE_UP(high_watermark, period));
    if (stream->ahead > MIN(window, largest / period))
        return 0;
    /* Near its likely end, or short of frames, let it run dry rather than read page by page. */
    uint32_t wanted = EXCESS(stream->likely, stream->ahead);
    if (stream->ahead > 0 && MIN(wanted, read_ahead_spare_frames()) < window)
        return 0;
    return MIN(window, wanted);
}

/* False if it is not yet time to read. */
static bool gather_stream(const struct region *region, vaddr_t page)
{
    struct stream *stream =
        stream_follow((struct track){.region = region}, page_number(page), is_sequential(region));
    uint32_t window = stream ? next_window(region, stream) : 0;
    for (uint32_t i = 0; i < window && batch_has_room(); i++) {
        uint32_t next = stream->last + (stream->ahead + 1) * stream->stride;
        if (next - page_number(region->start) >= region_pages(region))
            break;
        struct frame *frame = batch_add(region->space, next << PAGE_SHIFT, READ_AHEAD);
        /* Inside a dense stream's window, a page's neighbours are the stream's own next pages. */
        if (frame && (!stream_is_dense(stream) || i == window - 1))
            gather_neighbours(region, next << PAGE_SHIFT, frame);
        stream->ahead++;
    }
    return window > 0;
}

/* A slot that has failed is left to be read alone. */
static bool read_swap_with_others(const struct region *region, vaddr_t page, uint32_t slot)
{
    if (slots[slot].marks || !frames_available())
        return false;
    struct frame *frame = batch_add(region->space, page, READ_FOR_FAULT);
    if (reads_clusters(region)) {
        gather_cluster(region, page);
    } else {
        gather_stream(region, page);
        if (frame)
            gather_neighbours(region, page, frame);
    }
    batch_read();
    return true;
}

static bool memory_is_plentiful(void)
{
    return !counters.evictions || frames_available() > 2 * high_watermark;
}

void extra_cache_hit(struct region *region, vaddr_t page, struct frame *frame)
{
    read_ahead_note_use(frame);
    if (!may_prefetch(region) || reads_clusters(region))
        return;
    if (frame->inode) {
        if (options.scope == SCOPE_GLOBAL && memory_is_plentiful())
            map_around(region, page);
    } else if (gather_stream(region, page)) {
        batch_read();
    }
}

bool extra_read_ahead(struct region *region, vaddr_t page)
{
    if (!may_prefetch(region))
        return false;
    pte_t pte = pte_read(region->space, page);
    if (pte_is_swapped(pte))
        return read_swap_with_others(region, page, pte_slot(pte));
    return read_file_with_neighbours(region, region_index(region, page));
}

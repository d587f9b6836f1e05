/* Writes that a policy such as WSClock asks for, of pages that stay mapped. */
#include "kernel/counters.h"
#include "mm/evict.h"
#include "mm/extra/watch/watch.h"
#include "mm/rmap.h"
#include "mm/swap_io.h"
#include "mm/swap_slot.h"

enum { MOST_EARLY_WRITES = 64 };

/* False if the write must wait for the page's eviction. */
static bool start_write(struct frame *frame)
{
    if (frame->inode || frame->pins || !frame_needs_write(frame))
        return false;
    if (swap_writes_in_flight >= MOST_EARLY_WRITES)
        return false;
    if (!assign_slot(frame) || slots[frame->slot].is_bad)
        return false;
    counters.early_writes++;
    return swap_write(frame);
}

void page_schedule_write(struct page *page)
{
    struct frame *frame = frame_of(page);
    page_clear_modified(page);
    if (start_write(frame) && frame->pool->exact)
        watch_note_write(frame);
}

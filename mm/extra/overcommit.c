/*
 * As on Linux:
 *
 *   always      refuse nothing
 *   heuristic   refuse any one request that is larger than RAM and swap together
 *   never       refuse once all the promises would pass swap plus half of RAM
 *
 * A promise is a private page that may be written, since each may come to need a frame or a slot of
 * its own. It stands until the page is unmapped. Shared memory counts once, in the space that holds
 * it. Pages of files have their files, and huge pages are allocated when they are mapped.
 */
#include "mm/extra/overcommit.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/options.h"
#include "mm/extra/state.h"
#include "mm/swap_slot.h"

static uint32_t pages_promised;

static bool is_a_promise(const struct region *region)
{
    if (options.overcommit == OVERCOMMIT_ALWAYS || region->marks & MARK_NO_RESERVE)
        return false;
    return region->marks & MARK_COMMITTED ||
           (region->protection & PROT_WRITE && !region->is_shared && region->source != SOURCE_HUGE);
}

static uint32_t promise_of(const struct region *region)
{
    return region && is_a_promise(region) ? region_pages(region) : 0;
}

static bool can_promise(uint32_t more, uint32_t others)
{
    uint32_t ram = frame_count - frames_in[FRAME_RESERVED] - frames_in[FRAME_BAD];
    if (options.frames)
        ram = MIN(ram, options.frames);
    uint32_t swap = EXCESS(slot_count, 1);
    bool fits = options.overcommit == OVERCOMMIT_NEVER
                    ? others + more <= swap + (ram - frames_in[FRAME_HUGE]) / 2
                    : more <= swap + ram;
    if (!fits)
        counters.commits_refused++;
    return fits;
}

int overcommit_allow_region(const struct region *before, const struct region *after)
{
    uint32_t more = EXCESS(promise_of(after), promise_of(before));
    return !more || can_promise(more, pages_promised) ? 0 : -ENOMEM;
}

void overcommit_region_changed(const struct region *before, struct region *after)
{
    pages_promised += promise_of(after) - promise_of(before);
    if (promise_of(after))
        after->marks |= MARK_COMMITTED;
}

bool overcommit_allow_exec(const struct space *old)
{
    if (options.overcommit != OVERCOMMIT_NEVER)
        return true;
    uint32_t staying = pages_promised;
    if (old)
        for_each_region(region, old, 0, USER_END)
            staying -= promise_of(region);
    return can_promise(0, staying);
}

/*
 * A program may use every page of an area without any stream showing: it visits them in no order,
 * or, like a search of a map, it creeps along hundreds of fronts. A page's neighbours are then
 * worth reading, and if they lie next to it on the disk they cost no further request.
 *
 * Only trying can tell such a program from one that is random. So neighbours are read on credit,
 * much as TCP sends packets: only so many may be waiting for their first use. The limit rises with
 * each that is used, and falls far more with each that is not.
 */
#include "mm/extra/read_ahead/neighbours.h"
#include "kernel/counters.h"
#include "mm/extra/read_ahead/batch.h"
#include "mm/extra/state.h"

enum { GROUP = 4 }; /* Neighbours are the pages of one aligned group. */
enum { REWARD = 2, PENALTY = 16 };

/* Credit lies between these shares of memory, so a small memory never tries. */
enum { LEAST_SHARE = 1024, MOST_SHARE = 16 };

static uint32_t earned, waiting; /* In pages. */

static bool has_credit(void)
{
    return waiting < frames_user_limit() / LEAST_SHARE + earned;
}

void settle_neighbour(struct frame *frame, bool was_used)
{
    frame->marks &= ~MARK_NEIGHBOUR;
    waiting--;
    if (was_used) {
        counters.neighbours_used++;
        earned = MIN(earned + REWARD, frames_user_limit() / MOST_SHARE);
    } else {
        earned = EXCESS(earned, PENALTY);
    }
}

static bool add_if_in_slot(const struct region *region, vaddr_t page, uint32_t slot)
{
    if (!has_credit() || !batch_has_room() || page < region->start || page >= region->end)
        return false;
    pte_t pte = pte_read(region->space, page);
    if (!pte_is_swapped(pte) || pte_slot(pte) != slot)
        return false;
    struct frame *frame = batch_add(region->space, page, READ_AHEAD);
    if (!frame)
        return false;
    frame->marks |= MARK_NEIGHBOUR;
    waiting++;
    counters.neighbours_read++;
    return true;
}

void gather_neighbours(const struct region *region, vaddr_t page, const struct frame *frame)
{
    uint32_t below = page_number(page) % GROUP, above = GROUP - 1 - below;
    for (uint32_t i = 1; i <= above; i++)
        if (!add_if_in_slot(region, page + i * PAGE_SIZE, frame->slot + i))
            break;
    for (uint32_t i = 1; i <= below; i++)
        if (!add_if_in_slot(region, page - i * PAGE_SIZE, frame->slot - i))
            break;
}

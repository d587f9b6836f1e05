/*
 * A program may use every page of an area without any stream showing: it visits them in no order,
 * or, like a search of a map, it creeps along hundreds of fronts. A page's neighbours are then
 * worth reading, and if they lie next to it on the disk they cost no further request.
 *
 * Only trying can tell such a program from one that is random. So neighbours are read on credit,
 * much as TCP sends packets: only so many may be waiting for their first use. The limit rises with
 * each that is used, and falls far more with each that is not. Near and far neighbours, above and
 * below, have accounts of their own, so the request grows to the shape that the program uses.
 */
#include "mm/extra/read_ahead/neighbours.h"
#include "kernel/counters.h"
#include "mm/extra/read_ahead/batch.h"
#include "mm/extra/state.h"

enum { REWARD = 2, PENALTY = 7 };

/* Credit lies between these shares of memory, so a small memory never tries. */
enum { LEAST_SHARE = 2048, MOST_SHARE = 32 };

/* Pages that left memory together have consecutive slots, though others may lie between them. */
enum { MOST_PASSED_OVER = 8 };

/* On each side, the first ring is the nearest neighbour, and the others are the next 2 and 4. */
enum { RINGS = 3 };

static struct account {
    uint32_t earned, waiting; /* In pages. */
} accounts[2 * RINGS];

/* An outer ring is tried only while the one inside it has credit to spare. */
static bool has_credit(const struct account *side, uint32_t ring)
{
    bool may_try = ring == 0 || side[ring - 1].earned > side[ring - 1].waiting;
    uint32_t trial = may_try ? frames_user_limit() / LEAST_SHARE : 0;
    return side[ring].waiting < trial + side[ring].earned;
}

/* Credit that lies idle earns no more, or all of it would be wasted when the program changes. */
void settle_neighbour(struct frame *frame, bool was_used)
{
    struct account *account = &accounts[frame->page.mark];
    frame->marks &= ~MARK_NEIGHBOUR;
    account->waiting--;
    counters.neighbours_used += was_used;
    if (!was_used)
        account->earned = EXCESS(account->earned, PENALTY);
    else if (account->waiting >= account->earned / 2)
        account->earned = MIN(account->earned + REWARD, frames_user_limit() / MOST_SHARE);
}

/* Moves `page` up or down to the one that this slot holds. False if it is not near. */
static bool find_page_of(uint32_t slot, const struct region *region, vaddr_t *page, int direction)
{
    for (int passed = 0; passed <= MOST_PASSED_OVER; passed++) {
        *page += direction * PAGE_SIZE;
        if (*page < region->start || *page >= region->end)
            return false;
        pte_t pte = pte_read(region->space, *page);
        if (pte_is_swapped(pte) && pte_slot(pte) == slot)
            return true;
    }
    return false;
}

static void gather_side(const struct region *region, vaddr_t page, uint32_t slot, int direction)
{
    struct account *side = &accounts[direction > 0 ? RINGS : 0];
    for (uint32_t ring = 0; ring < RINGS; ring++) {
        for (uint32_t i = 0; i < 1U << ring; i++) {
            slot += direction;
            if (!has_credit(side, ring) || !batch_has_room() ||
                !find_page_of(slot, region, &page, direction))
                return;
            struct frame *frame = batch_add(region->space, page, READ_AHEAD);
            if (!frame)
                return;
            frame->marks |= MARK_NEIGHBOUR;
            frame->page.mark = &side[ring] - accounts; /* No policy has the frame yet. */
            side[ring].waiting++;
            counters.neighbours_read++;
        }
    }
}

void gather_neighbours(const struct region *region, vaddr_t page, const struct frame *frame)
{
    gather_side(region, page, frame->slot, +1);
    gather_side(region, page, frame->slot, -1);
}

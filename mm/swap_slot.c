/*
 * The slot allocator. A request to the disk costs much the same for one page as for many, so pages
 * that are evicted together should get consecutive slots. It therefore fills one cluster of slots
 * at a time, and then moves to the emptiest.
 */
#include "mm/swap_slot.h"
#include "drivers/block.h"
#include "kernel/counters.h"
#include "mm/alloc/slab.h"

enum { CLUSTER = BLOCK_MAX_PAGES };

struct slot *slots;
uint32_t slot_count, slots_free, slots_spare;

static uint8_t *free_in_cluster;
_Static_assert(CLUSTER <= UINT8_MAX, "a cluster's free slots are counted in a byte");
static uint32_t next_slot, cluster_end;

/* Takes a slot out of the totals (-1) before it changes, or puts it back (+1) afterwards. */
static void tally(uint32_t slot, int sign)
{
    if (slot_is_free(slot)) {
        slots_free += sign;
        free_in_cluster[slot / CLUSTER] += sign;
    } else if (!slots[slot].references && !slots[slot].is_bad) {
        slots_spare += sign;
    }
}

bool slots_init(uint32_t count)
{
    slots = kmalloc(count * sizeof *slots + DIVIDE_UP(count, CLUSTER));
    if (!slots)
        return false;
    free_in_cluster = (uint8_t *)&slots[count];
    slot_count = count;
    slots[0].is_bad = true;
    for (uint32_t slot = 1; slot < count; slot++)
        tally(slot, +1);
    return true;
}

static uint32_t emptiest_cluster(void)
{
    uint32_t best = 0;
    for (uint32_t i = 0; i * CLUSTER < slot_count && free_in_cluster[best] < CLUSTER; i++)
        if (free_in_cluster[i] > free_in_cluster[best])
            best = i;
    return best;
}

uint32_t slot_find_free(void)
{
    while (slots_free) {
        for (; next_slot < cluster_end; next_slot++)
            if (slot_is_free(next_slot))
                return next_slot++;
        next_slot = emptiest_cluster() * CLUSTER;
        cluster_end = MIN(next_slot + CLUSTER, slot_count);
    }
    return 0;
}

void slot_hold(uint32_t slot)
{
    tally(slot, -1);
    slots[slot].references++;
    tally(slot, +1);
}

void slot_release(uint32_t slot)
{
    tally(slot, -1);
    slots[slot].references--;
    tally(slot, +1);
}

void slot_set_cached(uint32_t slot, bool is_cached)
{
    tally(slot, -1);
    slots[slot].is_cached = is_cached;
    tally(slot, +1);
}

void slot_retire(uint32_t slot)
{
    if (!slots[slot].is_bad)
        counters.slots_retired++;
    tally(slot, -1);
    slots[slot].is_bad = true;
    tally(slot, +1);
}

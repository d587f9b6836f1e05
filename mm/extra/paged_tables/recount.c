/*
 * A table that is lost takes with it the only record of the slots that it named. They are found as
 * a garbage collector would: count what all the other tables name, and release the difference.
 */
#include "kernel/counters.h"
#include "kernel/lib/string.h"
#include "mm/alloc/slab.h"
#include "mm/cache.h"
#include "mm/extra/paged_tables/transfer.h"
#include "mm/swap_slot.h"

bool recount_is_owed;

/* For each slot. It is allocated at the start, since tables are lost when memory is shortest. */
static uint16_t *counts;

bool recount_start(void)
{
    counts = kmalloc(slot_count * sizeof *counts);
    return counts != NULL;
}

void recount_stop(void)
{
    kfree(counts);
    counts = NULL;
}

static bool count_table(uint32_t slot, uint32_t *total)
{
    if (!table_read(slot, table_buffer))
        return false;
    counts[slot]++;
    ++*total;
    for (uint32_t i = 0; i < TABLE_ENTRIES; i++) {
        if (table_buffer[i]) {
            counts[pte_slot(table_buffer[i])]++;
            ++*total;
        }
    }
    return true;
}

/* A table that cannot be read ends the count, which is then still owed. */
static bool count_tables_on_disk(void)
{
    uint32_t total = 0;
    for_each_space(space)
        for (vaddr_t at = 0; space->tables_on_disk && at < USER_END; at = next_table(at))
            if (slot_of_table(space, at) && !count_table(slot_of_table(space, at), &total))
                return false;
    references_from_disk = total;
    return true;
}

static void count_tables_in_memory(void)
{
    for_each_space(space)
        for_each_pte(page, space, 0, USER_END)
            if (pte_is_swapped(pte_read(space, page)))
                counts[pte_slot(pte_read(space, page))]++;
}

static void release_uncounted(void)
{
    for (uint32_t slot = 0; slot < slot_count; slot++) {
        if (slots[slot].references == counts[slot])
            continue;
        while (slots[slot].references > counts[slot])
            slot_release(slot);
        if (slots[slot].is_cached)
            frame_settle(swap_cache_find(slot));
        counters.slots_recovered++;
    }
}

void recount_slots(void)
{
    take_turn();
    if (recount_is_owed) {
        memset(counts, 0, slot_count * sizeof *counts);
        if (count_tables_on_disk()) {
            count_tables_in_memory();
            release_uncounted();
            recount_is_owed = false;
        }
    }
    end_turn();
}

/* Follows an address down the levels, however many there are. */
#include "kernel/walk.h"

/* Each level takes HUGE_ORDER bits. With two, they use up the address and the first is left out. */
static const struct level all_levels[] = {
    {"pointers", PAGE_SHIFT + 2 * HUGE_ORDER, 1U << (32 - PAGE_SHIFT - 2 * HUGE_ORDER)},
    {"directory", PAGE_SHIFT + HUGE_ORDER, TABLE_ENTRIES},
    {"table", PAGE_SHIFT, TABLE_ENTRIES},
};

const struct level *const paging_levels = &all_levels[COUNT_OF(all_levels) - PAGING_LEVELS];

uint32_t walk_levels(const struct space *space, vaddr_t address,
                     struct walk_step steps[PAGING_LEVELS])
{
    const pte_t *table = space->directory;
    for (uint32_t depth = 0;; depth++) {
        const struct level *level = &paging_levels[depth];
        uint32_t index = level_index(level, address);
        pte_t entry = table[index];
        steps[depth] = (struct walk_step){level, table, index, entry};
        if (depth + 1 == PAGING_LEVELS || !pte_is_present(entry) || entry & PDE_HUGE)
            return depth + 1;
        table = frame_address(pte_frame(entry));
    }
}

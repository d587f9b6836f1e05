/* Shell's sort: short, in place, and quick on input that is nearly in order or reversed. */
#include "kernel/lib/sort.h"

void sort_by_key(void **items, uint32_t count, uint32_t (*key)(const void *item))
{
    for (uint32_t gap = count; gap > 1;) {
        gap = gap / 3 + 1;
        for (uint32_t i = gap; i < count; i++) {
            void *item = items[i];
            uint32_t at = i, value = key(item);
            for (; at >= gap && key(items[at - gap]) > value; at -= gap)
                items[at] = items[at - gap];
            items[at] = item;
        }
    }
}

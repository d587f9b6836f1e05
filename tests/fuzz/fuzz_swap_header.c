/* Sources: kernel/fs/swap_header.c */
/* Any header that is accepted has the signature, and names only slots that the area has. */
#include "kernel/fs/swap_header.h"
#include <assert.h>
#include <string.h>

enum { AREA_PAGES = 1 << 16, SIGNATURE_SIZE = 10 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    _Alignas(uint32_t) uint8_t page[PAGE_SIZE] = {0};
    memcpy(page, data, MIN(size, sizeof page));
    struct swap_header header;
    if (swap_header_parse(page, AREA_PAGES, &header))
        return 0;

    assert(memcmp(page + PAGE_SIZE - SIGNATURE_SIZE, "SWAPSPACE2", SIGNATURE_SIZE) == 0);
    assert(header.slots > 1 && header.slots <= AREA_PAGES);
    for (uint32_t i = 0; i < header.bad_count; i++)
        assert(header.bad_slots[i] > 0 && header.bad_slots[i] < header.slots);
    return 0;
}

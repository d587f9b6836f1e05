/* Checks the page that mkswap writes. The kernel swaps to no area that fails this check. */
#include "kernel/fs/swap_header.h"
#include "kernel/lib/string.h"

#define SWAP_SIGNATURE "SWAPSPACE2"

enum { SWAP_VERSION = 1, MAX_BAD_SLOTS = 637 };

struct mkswap_page {
    uint8_t boot_block[1024];
    uint32_t version, last_slot, bad_count;
    uint8_t identity_and_padding[500];
    uint32_t bad_slots[MAX_BAD_SLOTS];
    uint8_t padding[2];
    char signature[sizeof SWAP_SIGNATURE - 1];
};
_Static_assert(sizeof(struct mkswap_page) == PAGE_SIZE, "the signature ends the page");

const char *swap_header_parse(const void *page, uint32_t area_pages, struct swap_header *header)
{
    const struct mkswap_page *stored = page;
    if (memcmp(stored->signature, SWAP_SIGNATURE, sizeof stored->signature) != 0)
        return "it has no swap signature (" SWAP_SIGNATURE "); mkswap writes one";
    if (stored->version != SWAP_VERSION)
        return "its swap header is not version 1";
    if (stored->last_slot == 0)
        return "its swap header gives it no pages";
    if (stored->last_slot >= area_pages)
        return "its swap header claims more pages than it has";
    if (stored->bad_count > MAX_BAD_SLOTS)
        return "its swap header lists more bad pages than a header can hold";
    for (uint32_t i = 0; i < stored->bad_count; i++)
        if (stored->bad_slots[i] == 0 || stored->bad_slots[i] > stored->last_slot)
            return "its swap header lists a bad page that it does not have";

    *header = (struct swap_header){stored->last_slot + 1, stored->bad_count, stored->bad_slots};
    return NULL;
}

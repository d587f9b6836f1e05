/*
 * The compressed form is a series of items, each opened by one byte:
 *
 *   0nnnnnnn  bytes...      n + 1 bytes, as they are
 *   1nnnnnnn  low  high     n + 3 bytes, copied from that offset in the page
 */
#include "mm/compressed/lz.h"
#include "kernel/lib/string.h"

enum { IS_MATCH = 0x80, MOST_LITERALS = 128, SHORTEST_MATCH = 3, LONGEST_MATCH = 130 };
enum { MATCH_ITEM_SIZE = 3, HASH_BITS = 11 };

/* Where each three bytes were last seen. It is never cleared, since every match is checked. */
static uint16_t last_seen[1 << HASH_BITS];

/* How many bytes from `at` repeat earlier ones, and from where. */
static uint32_t find_match(const uint8_t *page, uint32_t at, uint32_t *from)
{
    if (at + SHORTEST_MATCH > PAGE_SIZE)
        return 0;
    uint32_t bytes = page[at] | page[at + 1] << 8 | page[at + 2] << 16;
    uint16_t *seen = &last_seen[bytes * 2654435761U >> (32 - HASH_BITS)];
    *from = *seen;
    *seen = at;
    uint32_t length = 0, most = *from < at ? MIN(LONGEST_MATCH, PAGE_SIZE - at) : 0;
    while (length < most && page[*from + length] == page[at + length])
        length++;
    return length;
}

uint32_t lz_compress(const uint8_t *page, uint8_t *out, uint32_t room)
{
    uint32_t size = 0;
    uint8_t *literals = NULL; /* The opening byte of the run that is being added to. */
    for (uint32_t at = 0; at < PAGE_SIZE;) {
        if (size + MATCH_ITEM_SIZE > room)
            return 0;
        uint32_t from, length = find_match(page, at, &from);
        if (length >= SHORTEST_MATCH) {
            out[size++] = IS_MATCH | (length - SHORTEST_MATCH);
            out[size++] = from;
            out[size++] = from >> 8;
            at += length;
            literals = NULL;
            continue;
        }
        if (literals && *literals < MOST_LITERALS - 1) {
            ++*literals;
        } else {
            literals = &out[size++];
            *literals = 0;
        }
        out[size++] = page[at++];
    }
    return size;
}

void lz_expand(const uint8_t *in, uint8_t *page)
{
    for (uint32_t at = 0; at < PAGE_SIZE;) {
        uint32_t item = *in++;
        if (item & IS_MATCH) {
            uint32_t from = in[0] | in[1] << 8, end = at + (item & ~IS_MATCH) + SHORTEST_MATCH;
            in += 2;
            while (at < end) /* Byte by byte, because a match may run into itself. */
                page[at++] = page[from++];
        } else {
            memcpy(page + at, in, item + 1);
            in += item + 1;
            at += item + 1;
        }
    }
}

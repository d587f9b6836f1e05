/*
 * Compressed swap. A page is kept as a chain of small equal chunks, so any free chunk will do for
 * any page, and the pool never needs compacting. A thread writes back the least recently used.
 */
#include "mm/compressed/compressed.h"
#include "kernel/lib/string.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "mm/alloc/kernel_memory.h"
#include "mm/alloc/slab.h"
#include "mm/compressed/lz.h"
#include "mm/swap_slot.h"

enum { CHUNK_BYTES = 124, CHUNKS_PER_FRAME = 31, LARGEST_KEPT = 3 * PAGE_SIZE / 4 };
enum { WORDS = PAGE_SIZE / sizeof(uint32_t), RETRY_MS = 50 };

struct chunk {
    struct chunk *next;
    uint8_t bytes[CHUNK_BYTES];
};

/* One for each slot. */
struct entry {
    enum { ABSENT, ONE_WORD, CHUNKS } kind;
    uint32_t word;
    struct chunk *chunks;
    struct list age; /* In by_age, if it has chunks. */
};

bool compressed_is_on;

static struct slab_cache chunk_cache = SLAB_CACHE("compressed chunk", struct chunk, NULL);
static struct entry *entries;
static struct list by_age = LIST_EMPTY(by_age);
static uint8_t packed[ROUND_UP(LARGEST_KEPT, CHUNK_BYTES)];

static struct wait_queue nearly_full = WAIT_QUEUE_EMPTY(nearly_full);
static void *outgoing_page;
static struct entry *outgoing; /* Being written back. NULL once its content has been replaced. */

/* A cache adds a slab only when all are full, so a limit on chunks is a limit on frames. */
static bool would_exceed(uint32_t more_chunks, uint32_t eighths)
{
    uint32_t limit = options.compressed_frames * CHUNKS_PER_FRAME * eighths / 8;
    return chunk_cache.objects_in_use + more_chunks > limit;
}

static void empty(struct entry *entry)
{
    if (entry->kind == CHUNKS)
        list_remove(&entry->age);
    while (entry->chunks) {
        struct chunk *chunk = entry->chunks;
        entry->chunks = chunk->next;
        slab_free(&chunk_cache, chunk);
    }
    entry->kind = ABSENT;
    if (entry == outgoing)
        outgoing = NULL;
}

void compressed_forget(uint32_t slot)
{
    empty(&entries[slot]);
}

static bool is_one_word(const uint32_t *words)
{
    for (uint32_t i = 1; i < WORDS; i++)
        if (words[i] != words[0])
            return false;
    return true;
}

/* The chain is built from its end. */
static bool keep_chunks(struct entry *entry, uint32_t count)
{
    while (count--) {
        struct chunk *chunk = slab_alloc(&chunk_cache);
        if (!chunk) {
            empty(entry);
            return false;
        }
        memcpy(chunk->bytes, packed + count * CHUNK_BYTES, CHUNK_BYTES);
        chunk->next = entry->chunks;
        entry->chunks = chunk;
    }
    entry->kind = CHUNKS;
    list_append(&by_age, &entry->age);
    return true;
}

bool compressed_store(uint32_t slot, const void *page)
{
    struct entry *entry = &entries[slot];
    empty(entry);
    if (is_one_word(page)) {
        entry->kind = ONE_WORD;
        entry->word = *(const uint32_t *)page;
        return true;
    }
    uint32_t size = lz_compress(page, packed, LARGEST_KEPT), count = DIVIDE_UP(size, CHUNK_BYTES);
    if (size && would_exceed(count, 7))
        wake_all(&nearly_full);
    return size && !would_exceed(count, 8) && keep_chunks(entry, count);
}

static void expand(const struct entry *entry, void *page)
{
    uint8_t *end = packed;
    for (const struct chunk *chunk = entry->chunks; chunk; chunk = chunk->next, end += CHUNK_BYTES)
        memcpy(end, chunk->bytes, CHUNK_BYTES);
    lz_expand(packed, page);
}

bool compressed_load(uint32_t slot, void *page)
{
    struct entry *entry = &entries[slot];
    if (entry->kind == ONE_WORD) {
        for (uint32_t i = 0; i < WORDS; i++)
            ((uint32_t *)page)[i] = entry->word;
    } else if (entry->kind == CHUNKS) {
        expand(entry, page);
        list_remove(&entry->age);
        list_append(&by_age, &entry->age);
    }
    return entry->kind != ABSENT;
}

/* The page stays in the pool until the disk has it, so a load meanwhile is served as usual. */
static void write_back_oldest(void)
{
    outgoing = list_first(&by_age, struct entry, age);
    expand(outgoing, outgoing_page);
    if (compressed_write_back(outgoing - entries, outgoing_page))
        sleep_at_most(NULL, RETRY_MS);
    else if (outgoing)
        empty(outgoing);
}

static void writer(void)
{
    for (;;) {
        while (would_exceed(0, 6))
            write_back_oldest();
        sleep_interruptibly(&nearly_full);
    }
}

void compressed_start(void)
{
    if (!slot_count)
        return;
    entries = kmalloc(slot_count * sizeof *entries);
    outgoing_page = kernel_page_alloc();
    if (!entries || !outgoing_page)
        panic("no memory for compressed swap");
    kernel_thread_start("write-back", writer);
    compressed_is_on = true;
}

/*
 * A few blocks of the file system's own data: inodes, directories, indirect blocks and bitmaps.
 * Its memory is set aside at mount, so that the paging daemon can write a file without allocating.
 */
#include "kernel/counters.h"
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/proc/wait.h"
#include "mm/alloc/kernel_memory.h"

enum { CACHE_PAGES = 16 };

struct buffer {
    void *data;
    uint32_t block;
    bool valid, dirty;
    bool busy; /* The disk has it. */
    struct list link;
};

static struct buffer buffers[CACHE_PAGES * PAGE_SIZE / MIN_BLOCK_SIZE];
static struct list by_recency; /* The most recently used comes first. */
static struct wait_queue transfer_ended = WAIT_QUEUE_EMPTY(transfer_ended);

bool block_cache_init(void)
{
    struct buffer *buffer = buffers;
    list_init(&by_recency);
    memset(buffers, 0, sizeof buffers);
    for (unsigned i = 0; i < CACHE_PAGES; i++) {
        char *page = kernel_page_alloc();
        for (uint32_t offset = 0; page && offset < PAGE_SIZE; offset += volume.block_size) {
            *buffer = (struct buffer){.data = page + offset};
            list_append(&by_recency, &buffer++->link);
        }
    }
    return !list_is_empty(&by_recency);
}

static void mark_used(struct buffer *buffer)
{
    list_remove(&buffer->link);
    list_prepend(&by_recency, &buffer->link);
}

/* Writes a dirty buffer, or fills a clean one. */
static int transfer(struct buffer *buffer)
{
    buffer->busy = true;
    counters.metadata_reads += !buffer->dirty;
    counters.metadata_writes += buffer->dirty;
    int error = ext2_transfer(buffer->block, 1, &buffer->data, buffer->dirty);
    buffer->busy = false;
    if (!error)
        buffer->dirty = false;
    else if (!buffer->dirty)
        buffer->valid = false;
    wake_all(&transfer_ended);
    return error;
}

/* The buffer that has this block, or else the one to reuse for it. NULL if all are busy. */
static struct buffer *choose_buffer(uint32_t block)
{
    struct buffer *oldest = NULL;
    list_for_each(buffer, &by_recency, struct buffer, link) {
        if (buffer->valid && buffer->block == block)
            return buffer;
        if (!buffer->busy)
            oldest = buffer;
    }
    return oldest;
}

void *block_cache_get(uint32_t block, enum block_use use)
{
    if (block >= volume.blocks) {
        ext2_damaged("there is no block", block);
        return NULL;
    }
    /* After each sleep, look again: another process may have fetched the block meanwhile. */
    for (;;) {
        struct buffer *buffer = choose_buffer(block);
        if (!buffer || buffer->busy) {
            sleep_on(&transfer_ended);
            continue;
        }
        mark_used(buffer);
        bool is_found = buffer->valid && buffer->block == block;
        if (is_found || !buffer->dirty) {
            buffer->block = block;
            buffer->valid = true;
            if (use == TO_CLEAR)
                memset(buffer->data, 0, volume.block_size);
            if (is_found || use == TO_CLEAR) {
                buffer->dirty |= use != TO_READ;
                return buffer->data;
            }
        }
        if (transfer(buffer))
            return NULL;
    }
}

/* The buffer that has this block, once the disk has finished with it; or NULL. */
static struct buffer *find_idle(uint32_t block)
{
    for (;;) {
        struct buffer *buffer = choose_buffer(block);
        if (!buffer || !buffer->valid || buffer->block != block)
            return NULL;
        if (!buffer->busy)
            return buffer;
        sleep_on(&transfer_ended);
    }
}

int block_cache_write(uint32_t block)
{
    struct buffer *buffer = find_idle(block);
    return buffer && buffer->dirty ? transfer(buffer) : 0;
}

/* A freed block may next hold a file's data, which a late write from here would destroy. */
void block_cache_forget(uint32_t block)
{
    struct buffer *buffer = find_idle(block);
    if (!buffer)
        return;
    buffer->valid = buffer->dirty = false;
    list_remove(&buffer->link);
    list_append(&by_recency, &buffer->link);
}

int block_cache_flush(void)
{
    int error = 0;
    for (struct buffer *buffer = buffers; buffer < buffers + COUNT_OF(buffers); buffer++)
        if (buffer->dirty && block_cache_write(buffer->block))
            error = -EIO;
    return error;
}

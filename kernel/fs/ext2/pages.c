/* Moves the pages of files between the page cache and their blocks. */
#include "drivers/block.h"
#include "kernel/fs/ext2/ext2.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"

/* Consecutive blocks of a file that are consecutive on the volume too, or are all holes. */
struct run {
    uint32_t block, length;
};

static int find_run(struct inode *inode, uint32_t index, uint32_t longest, struct run *run)
{
    int error = ext2_find_block(inode, index, &run->block);
    for (run->length = 1; !error && run->length < longest; run->length++) {
        uint32_t next;
        error = ext2_find_block(inode, index + run->length, &next);
        if (next != (run->block == HOLE ? HOLE : run->block + run->length))
            break;
    }
    return error;
}

static uint32_t blocks_per_page(void)
{
    return PAGE_SIZE / volume.block_size;
}

/* How many bytes of these pages lie before the end of the file. */
static uint32_t bytes_in_file(const struct inode *inode, uint32_t first, uint32_t count)
{
    if (first >= inode_pages(inode))
        return 0;
    return MIN(inode->size - first * PAGE_SIZE, count * PAGE_SIZE);
}

/* Clears the bytes from `start` to `end`, counted as if the pages lay side by side. */
static void clear_range(void **pages, uint32_t start, uint32_t end)
{
    while (start < end) {
        uint32_t size = MIN(end - start, PAGE_SIZE - start % PAGE_SIZE);
        memset((char *)pages[start / PAGE_SIZE] + start % PAGE_SIZE, 0, size);
        start += size;
    }
}

static int transfer_blocks(struct inode *inode, uint32_t first_page, void **pages, uint32_t blocks,
                           bool write)
{
    struct run run;
    for (uint32_t done = 0; done < blocks; done += run.length) {
        uint32_t start = done * volume.block_size, longest = blocks - done;
        void **buffers = &pages[start / PAGE_SIZE];
        void *rest_of_page = (char *)*buffers + start % PAGE_SIZE;
        /* A request that begins in the middle of a page cannot go on to the next one. */
        if (start % PAGE_SIZE != 0) {
            buffers = &rest_of_page;
            longest = MIN(longest, blocks_per_page() - done % blocks_per_page());
        }

        int error = find_run(inode, first_page * blocks_per_page() + done, longest, &run);
        if (!error && run.block != HOLE)
            error = block_transfer(volume.device, run.block * volume.sectors_per_block,
                                   run.length * volume.sectors_per_block, buffers, write);
        if (error || (run.block == HOLE && write))
            return -EIO;
        if (run.block == HOLE)
            clear_range(pages, start, start + run.length * volume.block_size);
    }
    return 0;
}

int ext2_read_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count)
{
    uint32_t bytes = bytes_in_file(inode, first, count);
    int error = transfer_blocks(inode, first, pages, DIVIDE_UP(bytes, volume.block_size), false);
    clear_range(pages, bytes, count * PAGE_SIZE);
    return error;
}

int ext2_write_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count)
{
    uint32_t bytes = bytes_in_file(inode, first, count);
    uint32_t blocks = DIVIDE_UP(bytes, volume.block_size);
    clear_range(pages, bytes, count * PAGE_SIZE); /* A mapping may have stored past the end. */
    int fill_error = ext2_fill_holes(inode, first * blocks_per_page(), blocks);
    /* Even if the volume filled up, the blocks that were allocated must get their data. */
    int write_error = transfer_blocks(inode, first, pages, blocks, true);
    int flush_error = block_cache_flush();
    if (fill_error)
        return fill_error;
    return write_error ? write_error : flush_error;
}

int ext2_locate_page(struct inode *inode, uint32_t page, struct block_device **device,
                     uint32_t *sector)
{
    if (bytes_in_file(inode, page, 1) < PAGE_SIZE)
        return -EINVAL;
    struct run run;
    int error = find_run(inode, page * blocks_per_page(), blocks_per_page(), &run);
    if (error)
        return error;
    if (run.block == HOLE || run.length < blocks_per_page())
        return -EINVAL;
    *device = volume.device;
    *sector = run.block * volume.sectors_per_block;
    return 0;
}

/* Moves the pages of files between the page cache and their blocks. */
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
            error = ext2_transfer(run.block, run.length, buffers, write);
        if (error)
            return -EIO;
        if (run.block == HOLE && !write) /* Nothing is stored in a hole until it has a block. */
            clear_range(pages, start, start + run.length * volume.block_size);
    }
    return 0;
}

int ext2_read_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count)
{
    uint32_t bytes = inode_bytes_in(inode, first, count);
    int error = transfer_blocks(inode, first, pages, DIVIDE_UP(bytes, volume.block_size), false);
    clear_range(pages, bytes, count * PAGE_SIZE);
    return error;
}

int ext2_write_pages(struct inode *inode, uint32_t first, void **pages, uint32_t count)
{
    uint32_t bytes = inode_bytes_in(inode, first, count);
    uint32_t blocks = DIVIDE_UP(bytes, volume.block_size);
    clear_range(pages, bytes, count * PAGE_SIZE); /* A mapping may have stored past the end. */
    return transfer_blocks(inode, first, pages, blocks, true);
}

long ext2_allocate(struct inode *inode, uint32_t offset, uint32_t size)
{
    uint32_t end = offset + size, block;
    for (uint32_t at = offset; at < end; at += volume.block_size - at % volume.block_size) {
        int error = ext2_fill_hole(inode, at / volume.block_size, &block);
        if (error)
            return error == -ENOSPC && at > offset ? (long)(at - offset) : error;
    }
    return (long)size;
}

int ext2_locate_page(struct inode *inode, uint32_t page, struct block_device **device,
                     uint32_t *sector)
{
    if (inode_bytes_in(inode, page, 1) < PAGE_SIZE)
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

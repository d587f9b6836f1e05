/* Reads files' pages into the page cache, and writes the dirty ones back. */
#include "mm/file_io.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/proc/process.h"
#include "kernel/trace.h"
#include "mm/cache.h"

struct frame *file_prepare_read(struct inode *inode, uint32_t index)
{
    struct frame *frame = frame_alloc();
    if (frame) {
        page_cache_add(frame, inode, index);
        frame_begin_read(frame);
    }
    return frame;
}

int file_read(struct frame **prepared, uint32_t count)
{
    struct inode *inode = prepared[0]->inode;
    void *pages[FILE_CLUSTER];
    for (uint32_t i = 0; i < count; i++)
        pages[i] = frame_address(prepared[i]);
    TRACE(file_io, false, inode->number, prepared[0]->index, count);
    counters.file_pages_in += count;
    current->disk_waits++;
    int error = inode_read_pages(inode, prepared[0]->index, pages, count);
    for (uint32_t i = 0; i < count; i++) {
        if (error)
            cache_remove(prepared[i]);
        frame_end_io(prepared[i]);
    }
    return error;
}

int file_read_page(struct inode *inode, uint32_t index)
{
    struct frame *frame = file_prepare_read(inode, index);
    return frame ? file_read(&frame, 1) : -ENOMEM;
}

bool file_page_needs_blocks(const struct region *region, vaddr_t page)
{
    uint32_t index = region_index(region, page);
    if (region->source != SOURCE_FILE || index >= inode_pages(region->inode))
        return false;
    const struct frame *frame = page_cache_find(region->inode, index);
    return frame && !frame->reading && !frame->has_blocks;
}

/* If the file grows meanwhile, the page may have gained a hole, and the fault comes here again. */
enum fault_result file_find_blocks(const struct region *region, vaddr_t page)
{
    struct inode *inode = region->inode;
    struct frame *frame = page_cache_find(inode, region_index(region, page));
    uint32_t allocated = counters.blocks_allocated, bytes = inode_bytes_in(inode, frame->index, 1);
    frame_pin(frame);
    int error = inode_allocate_page(inode, frame->index);
    if (counters.blocks_allocated != allocated) /* New blocks hold anything but the page's zeros. */
        frame->dirty = true;
    frame->has_blocks = !error && bytes == inode_bytes_in(inode, frame->index, 1);
    frame_unpin(frame);
    if (error == -ENOSPC)
        return FAULT_DISK_FULL;
    return error ? FAULT_DISK_ERROR : FAULT_RETRY;
}

int file_write(struct frame *frame, uint32_t end)
{
    struct inode *inode = frame->inode;
    uint32_t first = frame->index, count = 0;
    void *pages[FILE_CLUSTER];
    while (frame && frame->dirty && !frame->writing && count < FILE_CLUSTER) {
        frame_begin_write(frame);
        frame->has_blocks &= frame->mappings != NULL; /* So the next store sets the file's times. */
        pages[count++] = frame_address(frame);
        frame = first + count < end ? page_cache_find(inode, first + count) : NULL;
    }

    TRACE(file_io, true, inode->number, first, count);
    counters.file_pages_out += count;
    int error = inode_write_pages(inode, first, pages, count);
    if (error)
        log("cannot write page %u of inode %u: disk error; keeping it in memory", first,
            inode->number);
    for (uint32_t i = 0; i < count; i++) {
        frame = frame_at(pages[i]);
        if (error)
            frame->dirty = true;
        frame_end_io(frame);
        if (error && frame->state == FRAME_MODIFIED)
            frame_set_state(frame, FRAME_UNWRITABLE);
    }
    return error;
}

bool file_drop_unwritable_pages(uint32_t if_more_than)
{
    uint32_t count = 0;
    list_for_each(frame, &frame_lists[FRAME_UNWRITABLE], struct frame, page.order)
        if (frame->inode)
            count++;
    if (count <= if_more_than)
        return false;
    log("out of memory: giving up %u pages of files that could not be written", count);
    counters.file_pages_lost += count;
    list_for_each_safe(frame, &frame_lists[FRAME_UNWRITABLE], struct frame, page.order) {
        if (frame->inode) {
            frame->inode->has_lost_pages = true;
            frame_free(frame);
        }
    }
    return true;
}

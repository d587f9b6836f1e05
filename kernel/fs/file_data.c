/* Copies between files' cached pages and the kernel's buffers, and has dirty pages written. */
#include "kernel/fs/file_data.h"
#include "kernel/extra.h"
#include "kernel/fs/open_file.h"
#include "kernel/fs/truncate.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/proc/process.h"
#include "mm/cache.h"
#include "mm/file_io.h"
#include "mm/rmap.h"
#include "mm/shortage.h"

/* Its holder may be waiting for memory, so we wait where the out-of-memory killer can wake us. */
int file_data_lock(struct inode *inode)
{
    while (inode->is_locked) {
        if (is_being_killed(current))
            return -EINTR;
        sleep_on(&frame_released);
    }
    inode->is_locked = true;
    return 0;
}

void file_data_unlock(struct inode *inode)
{
    inode->is_locked = false;
    wake_all(&frame_released);
}

/* The file may be cut short during any sleep. Then there is no such page, which is -ENXIO. */
int file_data_get_page(struct inode *inode, uint32_t index, struct frame **found)
{
    while (!is_being_killed(current)) {
        if (index >= inode_pages(inode))
            return -ENXIO;
        struct frame *frame = page_cache_find(inode, index);
        if (frame && !frame->reading) {
            extra_read_file_ahead(inode, index);
            *found = frame;
            return 0;
        }
        int error = 0;
        if (frame)
            frame_wait(frame);
        else if (!extra_read_file_ahead(inode, index))
            error = file_read_page(inode, index);
        if (error == -ENOMEM)
            wait_for_memory();
        else if (error)
            return error;
    }
    return -EINTR;
}

/* For a page past the end of the file, which needs no reading. */
static int add_page(struct inode *inode, uint32_t index, struct frame **added)
{
    while (!(*added = frame_alloc_zeroed())) {
        if (is_being_killed(current))
            return -EINTR;
        wait_for_memory();
    }
    page_cache_add(*added, inode, index);
    return 0;
}

static long read_in_page(struct inode *inode, uint32_t offset, char *to, size_t size)
{
    struct frame *frame = NULL;
    int error = offset < inode->size ? file_data_get_page(inode, page_number(offset), &frame) : 0;
    if (offset >= inode->size || error)
        return error == -ENXIO ? 0 : error;
    size = MIN(size, inode->size - offset);
    memcpy(to, (char *)frame_address(frame) + page_offset(offset), size);
    frame->just_read = false;
    frame_settle(frame); /* To the young end of its list. */
    return (long)size;
}

/*
 * Blocks are found before the page changes, so a full disk is reported now and loses nothing. The
 * page is pinned meanwhile: were it read again, it would show what those blocks held before.
 */
static long write_in_page(struct inode *inode, uint32_t offset, char *from, size_t size)
{
    struct frame *frame;
    uint32_t index = page_number(offset);
    int error = index < inode_pages(inode) ? file_data_get_page(inode, index, &frame)
                                           : add_page(inode, index, &frame);
    if (error)
        return error;
    frame_pin(frame);
    long room = inode->fs->allocate(inode, offset, size);
    if (room > 0) {
        if (offset + room > inode->size)
            file_lengthen(inode, offset + room);
        memcpy((char *)frame_address(frame) + page_offset(offset), from, room);
        frame->dirty = true;
    }
    frame->just_read = false;
    frame_unpin(frame);
    if (index >= inode_pages(inode))
        file_drop_pages(inode, index, index + 1);
    return room;
}

static long copy(struct inode *inode, uint32_t offset, char *buffer, size_t size,
                 long (*copy_in_page)(struct inode *, uint32_t, char *, size_t))
{
    size_t done = 0;
    while (done < size) {
        size_t piece = MIN(size - done, PAGE_SIZE - page_offset(offset + done));
        long moved = copy_in_page(inode, offset + done, buffer + done, piece);
        if (moved <= 0)
            return done ? (long)done : moved;
        done += moved;
    }
    return (long)done;
}

long file_data_read(struct inode *inode, uint32_t offset, void *to, size_t size)
{
    return copy(inode, offset, to, size, read_in_page);
}

static long read_file(struct file *file, void *to, size_t size, uint32_t offset)
{
    return file_data_read(file->inode, offset, to, size);
}

static long write_file(struct file *file, void *from, size_t size, uint32_t offset)
{
    return copy(file->inode, offset, from, size, write_in_page);
}

const struct file_type disk_file = {.read = read_file, .write = write_file};

static int write_back_page(struct inode *inode, uint32_t index, uint32_t end)
{
    struct frame *frame = page_cache_find(inode, index);
    while (frame && frame->writing) {
        frame_wait(frame);
        frame = page_cache_find(inode, index);
    }
    return frame && frame->dirty ? file_write(frame, end) : 0;
}

int file_data_write_back(struct inode *inode, uint32_t first, uint32_t end)
{
    int error = 0;
    for (uint32_t index = first; index < MIN(end, inode_pages(inode)); index++) {
        if (write_back_page(inode, index, end))
            error = -EIO;
        yield_now_and_then();
    }
    return inode->has_lost_pages ? -EIO : error;
}

/* The dirty bits are cleared before the write, so a store that is made during it is not lost. */
int file_data_sync_range(struct inode *inode, uint32_t first, uint32_t end)
{
    bool was_stored_to = false;
    for (uint32_t index = first; index < MIN(end, inode_pages(inode)); index++) {
        struct frame *frame = page_cache_find(inode, index);
        if (frame && frame_clear_bit(frame, PTE_DIRTY))
            was_stored_to = true;
        yield_now_and_then();
    }
    if (was_stored_to)
        inode_note_write(inode);
    return file_data_write_back(inode, first, end);
}

static int sync_all(void)
{
    for_each_frame(frame) {
        if (frame->inode)
            frame_clear_bit(frame, PTE_DIRTY);
        yield_now_and_then();
    }
    int error = 0;
    for_each_frame(frame) {
        yield_now_and_then();
        if (!frame->inode)
            continue;
        struct inode *inode = inode_hold(frame->inode);
        if (write_back_page(inode, frame->index, END_OF_FILE))
            error = -EIO;
        inode_release(inode);
    }
    return error;
}

int file_data_sync(struct inode *inode)
{
    if (inode)
        return file_data_sync_range(inode, 0, END_OF_FILE);
    for (;;) { /* A page that was moved meanwhile may be in a frame that had been passed. */
        uint32_t moved_before = counters.frames_moved;
        int error = sync_all();
        if (counters.frames_moved == moved_before || is_being_killed(current))
            return error;
    }
}

int file_data_make_safe(struct inode *inode)
{
    if (!inode->fs->sync)
        return 0;
    int error = file_data_sync(inode);
    return inode->fs->sync() ? -EIO : error;
}

void file_data_forget(struct inode *inode, uint32_t first, uint32_t end)
{
    file_data_write_back(inode, first, end);
    for (uint32_t index = first; index < MIN(end, inode_pages(inode)); index++) {
        struct frame *frame = page_cache_find(inode, index);
        if (frame && !frame->mappings && !frame->pins && !frame->dirty) {
            frame_free(frame);
            counters.pages_dropped++;
        }
        yield_now_and_then();
    }
}

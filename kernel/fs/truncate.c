/*
 * A file is cut short in four steps, and others run between them:
 *   1. The size changes. From now on a fault past the end gives SIGBUS, and nothing there is read.
 *   2. Its pages there leave the page cache, once the disk has finished with them.
 *   3. Private copies of those pages are freed, in memory and in swap.
 *   4. The file system takes back the blocks, which no transfer can be using any more.
 */
#include "kernel/fs/truncate.h"
#include "kernel/counters.h"
#include "kernel/extra.h"
#include "kernel/fs/file_data.h"
#include "kernel/fs/file_system.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "mm/cache.h"
#include "mm/map.h"

/* A page's frame, once nobody is reading it, writing it or finding blocks for it; or NULL. */
static struct frame *wait_for_page(const struct inode *inode, uint32_t index)
{
    struct frame *frame;
    while ((frame = page_cache_find(inode, index)) && frame->pins)
        sleep_on(&frame_released);
    return frame;
}

/* A frame may be freed as its last mapping goes, so it is looked up again after each. */
static void drop_page(struct inode *inode, uint32_t index)
{
    struct frame *frame = wait_for_page(inode, index);
    counters.file_pages_cut += frame != NULL;
    for (; frame && frame->mappings; frame = page_cache_find(inode, index))
        page_unmap(frame->mappings->space, frame->mappings->page);
    if (frame)
        frame_free(frame);
}

void file_drop_pages(struct inode *inode, uint32_t first, uint32_t end)
{
    for (uint32_t index = first; index < end && inode->cached_pages; index++) {
        drop_page(inode, index);
        yield_now_and_then();
    }
}

/* Where a region begins to map what lies past the end of the file. At its end, if it never does. */
static vaddr_t start_of_cut(const struct region *region, const struct inode *inode)
{
    uint32_t kept = EXCESS(inode_pages(inode), region->first_index);
    if (region->inode != inode || kept >= region_pages(region))
        return region->end;
    return region->start + kept * PAGE_SIZE;
}

/* The first such address from `from` on, or USER_END. */
static vaddr_t find_cut(const struct space *space, const struct inode *inode, vaddr_t from)
{
    for_each_region(region, space, from, USER_END)
        if (start_of_cut(region, inode) < region->end)
            return MAX(from, start_of_cut(region, inode));
    return USER_END;
}

/* Returns how many entries it emptied. */
static uint32_t cut_range(struct space *space, const struct inode *inode, vaddr_t from, vaddr_t to)
{
    uint32_t count = 0;
    for_each_region(region, space, from, to) {
        vaddr_t start = MAX(from, start_of_cut(region, inode)), end = MIN(to, region->end);
        for_each_pte(page, space, start, end) {
            page_unmap(space, page);
            count++;
        }
    }
    counters.mappings_cut += count;
    return count;
}

static bool still_exists(const struct space *wanted, uint32_t key)
{
    for_each_space(space)
        if (space == wanted && space->key == key)
            return true;
    return false;
}

/* Goes a page table at a time. False if the space ended while others ran. */
static bool cut_space(struct space *space, const struct inode *inode, uint32_t *count)
{
    uint32_t key = space->key;
    for (vaddr_t at = 0; (at = find_cut(space, inode, at)) < USER_END; at = next_table(at)) {
        extra_fetch_table(space, at);
        uint32_t emptied =
            still_exists(space, key) ? cut_range(space, inode, at, next_table(at)) : 0;
        *count += emptied;
        if (emptied)
            yield_if_due();
        if (!still_exists(space, key))
            return false;
    }
    return true;
}

/* Whether a search of every space found nothing left to do. */
static bool cut_all_spaces(const struct inode *inode)
{
    uint32_t count = 0;
    for_each_space(space)
        if (!cut_space(space, inode, &count))
            return false;
    return count == 0;
}

/*
 * The reverse map does not lead from a file to copies of its pages, so every region is looked at.
 * A process may move its pages behind us while we pause, so we go on until a search finds none.
 */
static void cut_mappings(const struct inode *inode)
{
    while (!cut_all_spaces(inode))
        continue;
}

/* A mapping can store past the end of the file, in its last page. That must never show. */
static void clear_tail(struct frame *frame, uint32_t size)
{
    memset((char *)frame_address(frame) + page_offset(size), 0, PAGE_SIZE - page_offset(size));
}

/* The last page may gain a hole, so the next store to it must ask for blocks again. */
void file_lengthen(struct inode *inode, uint32_t size)
{
    struct frame *last = page_cache_find(inode, page_number(inode->size));
    if (last && page_offset(inode->size)) {
        clear_tail(last, inode->size);
        last->has_blocks = false;
        for_each_mapping(mapping, last)
            pte_write(mapping->space, mapping->page,
                      pte_read(mapping->space, mapping->page) & ~PTE_WRITABLE);
    }
    inode->size = size;
}

static int shorten(struct inode *inode, uint32_t size)
{
    if (page_offset(size)) { /* What is cut from its last block must be cleared on the disk too. */
        struct frame *last;
        int error = file_data_get_page(inode, page_number(size), &last);
        if (error)
            return error;
        clear_tail(last, size);
        last->dirty = true;
        frame_settle(last);
    }
    uint32_t former_pages = inode_pages(inode);
    inode->size = size;
    file_drop_pages(inode, inode_pages(inode), former_pages);
    cut_mappings(inode);
    wait_for_page(inode, page_number(size));
    if (size == 0)
        inode->has_lost_pages = false;
    return inode->fs->resize(inode, size);
}

static int resize_on_disk(struct inode *inode, uint32_t size)
{
    if (size < inode->size)
        return shorten(inode, size);
    if (size > inode->size)
        file_lengthen(inode, size);
    return 0;
}

static int resize_in_memory(struct inode *inode, uint32_t size)
{
    bool is_shorter = size < inode->size;
    int error = inode->fs->resize(inode, size);
    if (!error && is_shorter)
        cut_mappings(inode);
    return error;
}

int file_resize(struct inode *inode, uint32_t size)
{
    if (!inode->fs->resize)
        return 0;
    int error = size > fs_largest_file(inode) ? -EFBIG : file_data_lock(inode);
    if (error)
        return error;
    error = inode->fs->read_pages ? resize_on_disk(inode, size) : resize_in_memory(inode, size);
    file_data_unlock(inode);
    return error ? error : inode_note_write(inode);
}

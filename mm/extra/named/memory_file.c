/*
 * The contents of a file in memory. Killing a process does not free them, so together these files
 * may have only a share of memory and swap. Beyond that a write gets ENOSPC, and a fault SIGBUS.
 */
#include "mm/extra/named/memory_file.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/proc/process.h"
#include "mm/extra/state.h"
#include "mm/shortage.h"
#include "mm/swap_slot.h"

enum { KERNEL_SHARE = 8, SECTORS_IN_PAGE = PAGE_SIZE / 512 };

#define LARGEST_MEMORY (USER_END - USER_START)

struct list memory_files = LIST_EMPTY(memory_files);

static uint32_t pages_in(const struct space *memory)
{
    return memory ? memory->resident + memory->swapped : 0;
}

void memory_file_count_pages(struct inode *inode)
{
    inode->sectors = pages_in(memory_file_of(inode)->memory) * SECTORS_IN_PAGE;
}

static uint32_t most_pages(void)
{
    return (frames_user_limit() + slot_count) / 4 * 3;
}

static uint32_t pages_in_use(void)
{
    uint32_t pages = 0;
    for_each_memory_file(inode)
        pages += pages_in(memory_file_of(inode)->memory);
    return pages;
}

static bool is_within_share(uint32_t bytes)
{
    bytes += shmfs_names * 2 * NAME_MAX; /* At most, as kmalloc() rounds up. */
    for_each_memory_file(inode) {
        const struct space *memory = memory_file_of(inode)->memory;
        bytes += sizeof *inode + (memory ? (DIRECTORY_PAGES + memory->page_tables) * PAGE_SIZE : 0);
    }
    return page_number(bytes) < frame_count / KERNEL_SHARE;
}

bool memory_files_may_take(uint32_t bytes)
{
    return is_within_share(bytes) && kernel_may_grow(0);
}

bool memory_file_may_have(const struct inode *inode, uint32_t index)
{
    const struct space *memory = memory_file_of(inode)->memory;
    vaddr_t address = address_in_memory(index);
    if (pte_read(memory, address))
        return true;
    bool has_table = table_for(memory->directory, address);
    if (pages_in_use() < most_pages() && (has_table || is_within_share(PAGE_SIZE)))
        return true;
    if (!counters.named_memory_refused++)
        log("shared memory by name is full: it holds %u pages", pages_in_use());
    return false;
}

int memory_file_usage(struct fs_usage *usage)
{
    usage->magic = TMPFS_MAGIC;
    usage->block_size = PAGE_SIZE;
    usage->blocks = most_pages();
    usage->free_blocks = EXCESS(most_pages(), pages_in_use());
    return 0;
}

int memory_file_create(uint16_t mode, struct inode **made)
{
    static uint32_t last_number = 1; /* That is the directory's. */
    if (!memory_files_may_take(sizeof **made))
        return -ENOSPC;
    if (!(*made = inode_create(&shmfs, ++last_number, mode)))
        return -ENOMEM;
    list_append(&memory_files, &(*made)->link);
    counters.named_memories++;
    return 0;
}

void memory_file_destroy(struct inode *inode)
{
    if (memory_file_of(inode)->memory)
        space_destroy(memory_file_of(inode)->memory);
}

/* The memory is as large as can be, and the file's size says how much of it may be used. */
static int need_memory(struct inode *inode)
{
    struct memory_file *file = memory_file_of(inode);
    if (file->memory)
        return 0;
    if (!is_within_share(DIRECTORY_PAGES * PAGE_SIZE))
        return -ENOSPC;
    if (reclaim_for_kernel(DIRECTORY_PAGES) && !file->memory) /* Another may have made it. */
        file->memory = shared_create(LARGEST_MEMORY, MARK_NO_RESERVE);
    return file->memory ? 0 : -ENOMEM;
}

int memory_file_map(struct region *model)
{
    if (need_memory(model->inode))
        return -ENOMEM;
    model->source = SOURCE_SHARED;
    model->memory = memory_file_of(model->inode)->memory;
    return 0;
}

/* Gives the frame of a page, or NULL for a hole that is only to be read. 0 or -errno. Sleeps. */
static int find_page(struct inode *inode, uint32_t index, enum access access, struct frame **frame)
{
    const struct memory_file *file = memory_file_of(inode);
    vaddr_t address = address_in_memory(index);
    *frame = NULL;
    while (!is_being_killed(current)) {
        pte_t pte = file->memory ? pte_read(file->memory, address) : 0;
        if (pte_is_present(pte))
            *frame = pte_frame(pte);
        if (*frame || (!pte && access == ACCESS_READ))
            return 0;
        if (!memory_file_may_have(inode, index))
            return -ENOSPC;
        enum fault_result result = handle_fault(file->memory, address, ACCESS_WRITE);
        if (result == FAULT_NO_MEMORY)
            wait_for_memory();
        else if (result == FAULT_DISK_ERROR)
            return -EIO;
    }
    return -EINTR;
}

/* The kernel goes through its own map of RAM, so it does for the MMU what that would have done. */
static char *use(struct frame *frame, uint32_t offset, enum access access)
{
    frame->referenced = true;
    if (access == ACCESS_WRITE)
        frame->dirty = true;
    return (char *)frame_address(frame) + page_offset(offset);
}

static long read_file(struct file *file, void *to, size_t size, uint32_t offset)
{
    size = MIN(size, EXCESS(file->inode->size, offset));
    for (size_t done = 0, piece; done < size; done += piece) {
        struct frame *frame;
        int error = find_page(file->inode, page_number(offset + done), ACCESS_READ, &frame);
        if (error)
            return done ? (long)done : error;
        piece = MIN(size - done, PAGE_SIZE - page_offset(offset + done));
        memcpy((char *)to + done,
               frame ? use(frame, offset + done, ACCESS_READ) : frame_address(zero_frame), piece);
    }
    return (long)size;
}

static long write_file(struct file *file, void *from, size_t size, uint32_t offset)
{
    struct inode *inode = file->inode;
    int error = offset < LARGEST_MEMORY ? need_memory(inode) : -EFBIG;
    size = MIN(size, LARGEST_MEMORY - offset);
    size_t done = 0;
    while (done < size && !error) {
        struct frame *frame;
        if ((error = find_page(inode, page_number(offset + done), ACCESS_WRITE, &frame)))
            break;
        size_t piece = MIN(size - done, PAGE_SIZE - page_offset(offset + done));
        memcpy(use(frame, offset + done, ACCESS_WRITE), (char *)from + done, piece);
        done += piece;
        inode->size = MAX(inode->size, offset + done);
        memory_file_count_pages(inode);
    }
    return done ? (long)done : error;
}

const struct file_type memory_file_type = {.read = read_file, .write = write_file};

int memory_file_resize(struct inode *inode, uint32_t size)
{
    if (size > LARGEST_MEMORY)
        return -EFBIG;
    struct space *memory = memory_file_of(inode)->memory;
    bool shrinks = memory && size < inode->size;
    struct frame *last = NULL;
    int error =
        shrinks && page_offset(size) ? find_page(inode, page_number(size), ACCESS_READ, &last) : 0;
    if (error)
        return error;
    if (last)
        memset(use(last, size, ACCESS_WRITE), 0, PAGE_SIZE - page_offset(size));
    inode->size = size;
    if (shrinks)
        shared_remove(memory, inode_pages(inode), END_OF_FILE);
    memory_file_count_pages(inode);
    return 0;
}

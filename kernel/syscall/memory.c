/* The system calls on memory: each checks its arguments as Linux does, and calls kernel/mmap/. */
#include "kernel/extra.h"
#include "kernel/fs/file.h"
#include "kernel/mmap/advice.h"
#include "kernel/mmap/memory_map.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/user_copy.h"

enum { PROT_ALL = PROT_READ | PROT_WRITE | PROT_EXEC, PROT_GROWSDOWN = 0x1000000 };
enum { MREMAP_MAYMOVE = 1, MREMAP_FIXED = 2 };
enum { MS_ASYNC = 1, MS_INVALIDATE = 2, MS_SYNC = 4 };

/* Advice that may be ignored. */
enum { MADV_HUGEPAGE = 14, MADV_DODUMP = 17, MADV_COLD = 20 };

static bool is_mapped(vaddr_t start, uint32_t length)
{
    return is_user_range(start, length) &&
           range_is_mapped(current->space, start, page_up(start + length));
}

/* Whether the kernel may choose this range for a mapping. */
static bool is_vacant(vaddr_t start, uint32_t length)
{
    if (start < USER_START || !is_user_range(start, length) || start + length > MMAP_END)
        return false;
    return range_is_free(current->space, start, start + length);
}

/* A call that gives an address gives -errno in its place when it fails. */
static long address_unless(int error, vaddr_t address)
{
    return error ? error : (long)address;
}

SYSCALL(45, brk, vaddr_t end)
{
    return memory_set_break(current->space, end);
}

/* What a descriptor allows. Linux reports most of its faults only after every other mistake. */
struct mapped_file {
    int error;
    bool is_writable;
};

static int choose_source(struct region *model, uint32_t flags, int descriptor,
                         struct mapped_file *file)
{
    uint32_t huge_shift = flags >> MAP_HUGE_SHIFT;
    if (!(flags & MAP_ANONYMOUS)) {
        file->error = file_for_mapping(descriptor, &model->inode, &file->is_writable);
        if (file->error == -EBADF)
            return -EBADF;
        if (flags & MAP_HUGETLB)
            return -EINVAL;
    }
    if (flags & MAP_HUGETLB && huge_shift && huge_shift != PAGE_SHIFT + HUGE_ORDER)
        return -EINVAL;
    model->is_read_only = model->is_shared && !file->is_writable;
    if (model->inode || file->error)
        model->source = SOURCE_FILE;
    else if (flags & MAP_HUGETLB)
        model->source = SOURCE_HUGE;
    else if (model->is_shared)
        model->source = SOURCE_SHARED;
    return 0;
}

static int check_length(uint32_t length, uint32_t first_page)
{
    if (!length)
        return -EINVAL;
    if (!page_up(length))
        return -ENOMEM;
    return page_number(page_up(length)) > UINT32_MAX - first_page ? -EOVERFLOW : 0;
}

static int check_access(const struct region *model, uint32_t flags, const struct mapped_file *file)
{
    uint32_t type = flags & MAP_TYPE;
    if (type == MAP_SHARED_VALIDATE && !(flags & MAP_ANONYMOUS)) {
        if (flags & ~MAP_KNOWN)
            return -EOPNOTSUPP;
    } else if (type != MAP_SHARED && type != MAP_PRIVATE) {
        return -EINVAL;
    }
    if (model->is_read_only && model->protection & PROT_WRITE)
        return -EACCES;
    if (file->error)
        return file->error;
    return model->is_stack && model->source != SOURCE_ZERO ? -EINVAL : 0;
}

static int check_fixed_place(vaddr_t address, uint32_t length, uint32_t unit, uint32_t flags)
{
    if (!is_user_range(address, length))
        return -ENOMEM;
    if (address % unit)
        return -EINVAL;
    if (address < USER_START)
        return -EPERM;
    if (flags & MAP_FIXED_NOREPLACE && !range_is_free(current->space, address, address + length))
        return -EEXIST;
    return 0;
}

static int choose_place(struct region *model, vaddr_t address, uint32_t length, uint32_t flags)
{
    uint32_t unit = flags & MAP_HUGETLB ? HUGE_PAGE_SIZE : PAGE_SIZE;
    if (length > USER_END - USER_START)
        return -ENOMEM;
    length = ROUND_UP(length, unit);
    if (flags & (MAP_FIXED | MAP_FIXED_NOREPLACE)) {
        int error = check_fixed_place(address, length, unit, flags);
        if (error)
            return error;
    } else {
        address = ROUND_DOWN(address, unit); /* It is only a hint. */
        if (!is_vacant(address, length))
            address = range_find_free(current->space, length, unit);
        if (!address)
            return -ENOMEM;
    }
    model->start = address;
    model->end = address + length;
    return 0;
}

/* The checks come in Linux's order, which decides the error when several apply. */
SYSCALL(192, mmap2, vaddr_t address, uint32_t length, uint32_t protection, uint32_t flags,
        int descriptor)
{
    uint32_t page = syscall_sixth_argument();
    struct region model = {
        .space = current->space,
        .protection = protection_for(current, protection & PROT_ALL),
        .is_stack = flags & MAP_GROWSDOWN,
        .is_shared = (flags & MAP_TYPE) == MAP_SHARED || (flags & MAP_TYPE) == MAP_SHARED_VALIDATE,
    };
    struct mapped_file file = {.is_writable = true};
    int error = choose_source(&model, flags, descriptor, &file);
    if (!error)
        error = check_length(length, page);
    if (!error)
        error = choose_place(&model, address, length, flags);
    if (!error)
        error = extra_take_mmap_flags(&model, flags);
    if (!error)
        error = check_access(&model, flags, &file);
    if (error)
        return error;

    model.first_index = model.inode ? page : 0;
    if (model.inode && model.inode->fs->map)
        error = model.inode->fs->map(&model);
    if (!error)
        error = memory_map(current->space, &model);
    if (!error && flags & MAP_POPULATE)
        memory_populate(current->space, model.start, model.end);
    return address_unless(error, model.start);
}

SYSCALL(91, munmap, vaddr_t start, uint32_t length)
{
    if (page_offset(start) || !length || !is_user_range(start, length))
        return -EINVAL;
    return memory_unmap(current->space, start, page_up(start + length));
}

SYSCALL(125, mprotect, vaddr_t start, uint32_t length, uint32_t protection)
{
    if (page_offset(start))
        return -EINVAL;
    if (!length)
        return 0;
    if (protection & ~(PROT_ALL | PROT_GROWSDOWN))
        return -EINVAL;
    if (!is_user_range(start, length))
        return -ENOMEM;
    vaddr_t end = page_up(start + length);
    if (protection & PROT_GROWSDOWN) { /* For a library that needs the whole stack executable. */
        const struct region *stack = region_from(current->space, start);
        if (!stack || stack->start >= end)
            return -ENOMEM;
        if (!stack->is_stack)
            return -EINVAL;
        start = stack->start;
    }
    return memory_protect(current->space, start, end,
                          protection_for(current, protection & PROT_ALL));
}

static long remap_to(vaddr_t from, uint32_t size, vaddr_t to, uint32_t new_size)
{
    struct space *space = current->space;
    int error = memory_unmap(space, to, to + new_size);
    if (!error && size > new_size)
        error = memory_unmap(space, from + new_size, from + size);
    if (!error && !region_find(space, from))
        error = -EFAULT;
    if (!error)
        error = memory_move(space, from, MIN(size, new_size), to, new_size);
    return address_unless(error, to);
}

static long remap_fixed(const struct region *region, vaddr_t from, uint32_t size, vaddr_t to,
                        uint32_t new_size)
{
    if (page_offset(to) || to < USER_START || !is_user_range(to, new_size))
        return -EINVAL;
    bool overlaps = to < from + size && from < to + new_size;
    if (overlaps)
        return -EINVAL;
    if (MIN(size, new_size) > region->end - from)
        return -EFAULT;
    return remap_to(from, size, to, new_size);
}

/* A mapping grows where it is if it can, and otherwise moves if it may. */
static long remap_larger(struct region *region, vaddr_t from, uint32_t size, uint32_t new_size,
                         uint32_t flags)
{
    if (size > region->end - from)
        return -EFAULT;
    if (from + size == region->end && is_vacant(region->end, new_size - size))
        return address_unless(memory_extend(region, from + new_size), from);
    if (!(flags & MREMAP_MAYMOVE))
        return -ENOMEM;
    vaddr_t to = range_find_free(current->space, new_size, PAGE_SIZE);
    return to ? remap_to(from, size, to, new_size) : -ENOMEM;
}

SYSCALL(163, mremap, vaddr_t from, uint32_t size, uint32_t new_size, uint32_t flags, vaddr_t to)
{
    size = page_up(size);
    new_size = page_up(new_size);
    if (flags & ~(MREMAP_MAYMOVE | MREMAP_FIXED) || flags == MREMAP_FIXED)
        return -EINVAL;
    if (page_offset(from) || !new_size)
        return -EINVAL;
    struct region *region = region_find(current->space, from);
    if (!region)
        return -EFAULT;
    if (region->source == SOURCE_HUGE || !is_user_range(from, size))
        return -EINVAL;
    if (!size && !region->is_shared) /* A size of 0 asks for a second mapping of the same pages. */
        return -EINVAL;
    if (region->inode && page_number(new_size) > UINT32_MAX - region_index(region, from))
        return -EINVAL;

    if (flags & MREMAP_FIXED)
        return remap_fixed(region, from, size, to, new_size);
    if (new_size > size)
        return remap_larger(region, from, size, new_size, flags);
    if (new_size < size)
        return address_unless(memory_unmap(current->space, from + new_size, from + size), from);
    return from;
}

SYSCALL(144, msync, vaddr_t start, uint32_t length, uint32_t flags)
{
    if (page_offset(start) || flags & ~(MS_ASYNC | MS_INVALIDATE | MS_SYNC))
        return -EINVAL;
    if (flags & MS_ASYNC && flags & MS_SYNC)
        return -EINVAL;
    if (!length)
        return 0;
    if (!is_user_range(start, length))
        return -ENOMEM;
    vaddr_t end = page_up(start + length);
    for_each_region(region, current->space, start, end) {
        if (flags & MS_INVALIDATE && extra_is_locked(region))
            return -EBUSY;
        yield_now_and_then();
    }
    int error = flags & MS_SYNC ? memory_sync(current->space, start, end) : 0;
    if (flags & MS_SYNC && fs_flush())
        return -EIO;
    if (error)
        return error;
    return is_mapped(start, length) ? 0 : -ENOMEM;
}

SYSCALL(218, mincore, vaddr_t start, uint32_t length, vaddr_t vector)
{
    if (page_offset(start))
        return -EINVAL;
    if (!is_mapped(start, length))
        return -ENOMEM;
    for (vaddr_t page = start; page < start + length; page += PAGE_SIZE) {
        uint8_t is_in_core = page_is_in_core(region_find(current->space, page), page);
        if (copy_to_user(vector++, &is_in_core, 1))
            return -EFAULT;
    }
    return 0;
}

/* As on Linux, a range with holes gets the advice wherever it is mapped, and then the error. */
SYSCALL(219, madvise, vaddr_t start, uint32_t length, uint32_t advice)
{
    bool is_taken = advice <= MADV_DONTNEED || advice == MADV_FREE || advice == MADV_REMOVE ||
                    advice == MADV_PAGEOUT || is_about_fork(advice);
    bool is_ignored = advice == MADV_COLD || (advice >= MADV_HUGEPAGE && advice <= MADV_DODUMP);
    if (page_offset(start) || (!is_taken && !is_ignored))
        return -EINVAL;
    if (!length)
        return 0;
    bool wraps_around = start + length < start || page_up(length) == 0;
    if (wraps_around)
        return -EINVAL;
    if (!is_user_range(start, length))
        return -ENOMEM;
    int error =
        is_taken ? memory_advise(current->space, start, page_up(start + length), advice) : 0;
    if (error)
        return error;
    return is_mapped(start, length) ? 0 : -ENOMEM;
}

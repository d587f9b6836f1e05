/*
 * modify_ldt(), as on Linux. A program may choose any base and limit, even in the kernel's part of
 * the address space: its pages are for ring 0, and that is what protects them. It can never choose
 * the privilege or make a gate, because struct user_segment has no way to say either.
 */
#include "kernel/counters.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/shortage.h"
#include "mm/user_copy.h"

enum { LDT_READ = 0, LDT_WRITE_OLD = 1, LDT_READ_DEFAULT = 2, LDT_WRITE = 0x11 };
enum { CONTENTS_CONFORMING = 3, DEFAULT_LDT_SIZE = 128 };

/* Copies the table, and then zeros up to the size that was asked for. */
static long read_table(const struct ldt *ldt, vaddr_t to, uint32_t size)
{
    uint32_t done = MIN(size, ldt->count * sizeof *ldt->entries);
    int error = copy_to_user(to, ldt->entries, done);
    for (; !error && done < size; done += sizeof(struct descriptor))
        error = copy_to_user(to + done, &(struct descriptor){0},
                             MIN(size - done, sizeof(struct descriptor)));
    return error ? error : (long)size;
}

static long write_entry(vaddr_t from, uint32_t size, bool is_old_call)
{
    struct user_segment segment;
    if (size != sizeof segment)
        return -EINVAL;
    if (copy_from_user(&segment, from, sizeof segment))
        return -EFAULT;
    if (segment.index >= LDT_MOST_ENTRIES)
        return -EINVAL;
    if (segment.contents == CONTENTS_CONFORMING && (is_old_call || !segment.absent))
        return -EINVAL;

    struct ldt *ldt = &current->ldt;
    if (segment.index >= ldt->count) {
        uint32_t pages = 2 * segment.index * sizeof(struct descriptor) / PAGE_SIZE;
        if (!reclaim_for_kernel(pages) || !ldt_grow(ldt, segment.index + 1))
            return -ENOMEM;
    }
    if (is_old_call)
        segment.available = false;
    bool clears = is_old_call && !segment.base && !segment.limit;
    ldt->entries[segment.index] = clears ? (struct descriptor){0} : descriptor_from_user(&segment);
    ldt_load(ldt);
    counters.ldt_writes++;
    return 0;
}

SYSCALL(123, modify_ldt, int function, vaddr_t address, uint32_t size)
{
    switch (function) {
    case LDT_READ:
        size = current->ldt.count ? MIN(size, LDT_MOST_ENTRIES * sizeof(struct descriptor)) : 0;
        return read_table(&current->ldt, address, size);
    case LDT_READ_DEFAULT:
        return read_table(&(struct ldt){0}, address, MIN(size, DEFAULT_LDT_SIZE));
    case LDT_WRITE:
    case LDT_WRITE_OLD:
        return write_entry(address, size, function == LDT_WRITE_OLD);
    default:
        return -ENOSYS;
    }
}

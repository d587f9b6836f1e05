/*
 * Copies to and from a process. Each page is checked, and paged in, just before it is touched, so
 * the kernel itself never faults. The copy uses the program's own addresses, so the MMU sets the
 * accessed and dirty bits as it would for the program.
 */
#include "mm/user_copy.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/lib/string.h"
#include "kernel/proc/process.h"
#include "mm/fault.h"
#include "mm/space.h"

/* Returns how many of the bytes may now be touched, up to the end of their page; or 0. */
static size_t reach(vaddr_t address, size_t size, enum access access)
{
    struct space *space = current->space;
    yield_now_and_then();
    while (!mmu_allows(space, address, access)) {
        counters.faults_in_copy++;
        if (fault_in(space, address, access) != FAULT_RESOLVED)
            return 0;
    }
    space_activate(space);
    return MIN(size, PAGE_SIZE - page_offset(address));
}

static int copy(char *kernel, vaddr_t user, size_t size, enum access access)
{
    for (size_t done = 0, piece; done < size; done += piece) {
        piece = reach(user + done, size - done, access);
        if (!piece)
            return -EFAULT;
        if (access == ACCESS_WRITE)
            memcpy((void *)(user + done), kernel + done, piece);
        else
            memcpy(kernel + done, (void *)(user + done), piece);
    }
    return 0;
}

int copy_from_user(void *to, vaddr_t from, size_t size)
{
    return copy(to, from, size, ACCESS_READ);
}

int copy_to_user(vaddr_t to, const void *from, size_t size)
{
    return copy((char *)from, to, size, ACCESS_WRITE);
}

long copy_string_from_user(char *to, vaddr_t from, size_t size)
{
    for (size_t length = 0, reached = 0; length < size; length++) {
        if (length == reached) {
            size_t more = reach(from + length, size - length, ACCESS_READ);
            if (!more)
                return -EFAULT;
            reached += more;
        }
        to[length] = *(const char *)(from + length);
        if (!to[length])
            return length;
    }
    return -ENAMETOOLONG;
}

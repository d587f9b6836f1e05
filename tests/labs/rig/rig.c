/* The rig's system call. It reads the hardware's own tables, and so trusts little of the kernel. */
#include "tests/labs/rig/rig.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/cache.h"
#include "mm/daemon.h"
#include "mm/evict.h"
#include "mm/fault.h"
#include "mm/region.h"
#include "mm/rmap.h"

/* A lab folder from Quire's first release is still graded, and its kernel has other names. */
#if __has_include("mm/extra.h")
#include "mm/swap_slot.h"
#else
#include "mm/swap/swap_slot.h"
#define frames_of_user_data frames_of_user_data()
#define evict_frame(frame, reason)                                                                 \
    evict_range(current->space, (frame)->mappings->page, (frame)->mappings->page + PAGE_SIZE,      \
                THEN_STANDBY, reason)
#endif

static pte_t entry_for(vaddr_t address)
{
    paddr_t directory;
    __asm__ volatile("mov %%cr3, %0" : "=r"(directory));
    const pte_t *table = table_for(physical_to_virtual(page_down(directory)), address);
    return table ? table[table_index(address)] : 0;
}

static struct frame *frame_for(vaddr_t address)
{
    pte_t pte = entry_for(address);
    return pte_is_present(pte) && pte_frame(pte) != zero_frame ? pte_frame(pte) : NULL;
}

static uint32_t fail_allocation(uint32_t count)
{
    uint32_t left = options.fail_allocation;
    options.fail_allocation = count;
    return left;
}

static bool reports_shortage(vaddr_t address, enum access access)
{
    options.fail_allocation = 1;
    enum fault_result result = handle_fault(current->space, address, access);
    options.fail_allocation = 0;
    return result == FAULT_NO_MEMORY;
}

SYSCALL(SYS_RIG, rig, enum rig_request request, uint32_t argument)
{
    switch (request) {
    case RIG_ALLOW_SECONDS:
        rig_allow_seconds(argument);
        return 0;
    case RIG_ENTRY:
        return entry_for(argument);
    case RIG_REGION_START:
        return region_find(current->space, argument)->start;
    case RIG_FAIL_ALLOCATION:
        return fail_allocation(argument);
    case RIG_READ_IF_SHORT:
        return reports_shortage(argument, ACCESS_READ);
    case RIG_WRITE_IF_SHORT:
        return reports_shortage(argument, ACCESS_WRITE);
    case RIG_FREE_SLOTS:
        return slots_free;
    case RIG_EVICT:
        return frame_for(argument) && evict_frame(frame_for(argument), "the rig asked");
    case RIG_START_WRITES:
        daemon_request_writes();
        return 0;
    case RIG_DROP_SLOT:
        if (frame_for(argument) && frame_for(argument)->slot)
            cache_remove(frame_for(argument));
        return 0;
    case RIG_USER_FRAMES:
        return frames_of_user_data;
    default:
        return rig_disk(request, argument);
    }
}

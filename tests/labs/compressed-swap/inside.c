/* The part of the checks of compressed swap that must be done in the kernel. */
#include "tests/labs/compressed-swap/inside.h"
#include "drivers/block.h"
#include "kernel/lib/string.h"
#include "kernel/syscall/syscall.h"
#include "mm/alloc/slab.h"
#include "mm/compressed/compressed.h"
#include "mm/frame.h"
#include "mm/swap_io.h"
#include "mm/swap_slot.h"
#include "mm/user_copy.h"

enum { START_PAGES = 8, START_BYTES_PER_SLOT = 32, GUARD_SIZE = 256, GUARD_BYTE = 0xA5 };

static uint32_t start_excess;
static _Alignas(PAGE_SIZE) uint8_t buffer[PAGE_SIZE + GUARD_SIZE];

void __real_compressed_start(void);
void __wrap_compressed_start(void)
{
    uint32_t allowed = frames_in[FRAME_KERNEL] + START_PAGES +
                       DIVIDE_UP(slot_count * START_BYTES_PER_SLOT, PAGE_SIZE);
    __real_compressed_start();
    start_excess = EXCESS(frames_in[FRAME_KERNEL], allowed);
}

static long load(uint32_t slot, vaddr_t page)
{
    memset(buffer, GUARD_BYTE, sizeof buffer);
    bool is_there = compressed_load(slot, buffer);
    for (uint32_t i = PAGE_SIZE; i < sizeof buffer; i++)
        if (buffer[i] != GUARD_BYTE)
            panic("compressed_load() wrote past the end of the page");
    return is_there && !copy_to_user(page, buffer, PAGE_SIZE);
}

SYSCALL(SYS_POOL, pool, enum pool_request request, vaddr_t page)
{
    uint32_t slot = slot_count - 1;
    switch (request) {
    case POOL_STORE:
        return !copy_from_user(buffer, page, PAGE_SIZE) && compressed_store(slot, buffer);
    case POOL_LOAD:
        return load(slot, page);
    case POOL_FORGET:
        compressed_forget(slot);
        return 0;
    case POOL_READ_DISK:
        block_transfer(swap_device, slot * SECTORS_PER_PAGE, SECTORS_PER_PAGE, &(void *){buffer},
                       false);
        return copy_to_user(page, buffer, PAGE_SIZE);
    case POOL_KERNEL_FRAMES:
        slab_shrink_all();
        return frames_in[FRAME_KERNEL];
    default:
        return start_excess;
    }
}

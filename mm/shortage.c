/*
 * What to give up when memory is short, from the cheapest to the last resort:
 *
 *   wait_for_memory(), for a fault  ->  reclaim_directly()  ->  out_of_memory()
 *   reclaim_for_kernel()            ->  reclaim_directly()  ->  the call fails
 */
#include "mm/shortage.h"
#include "kernel/counters.h"
#include "mm/alloc/slab.h"
#include "mm/daemon.h"
#include "mm/evict.h"
#include "mm/extra.h"
#include "mm/out_of_memory.h"

/* A copy-on-write fault needs two frames at once: one for the original, and one for the copy. */
enum { FRAMES_FOR_A_FAULT = 2 };

static uint32_t frames_reusable(void)
{
    return frames_free() + frames_in[FRAME_STANDBY];
}

/* For when the system's pool has nothing to give. */
static bool reclaim_anything(void)
{
    if (extra_give_up_anything(FOR_A_PROCESS))
        return true;
    list_for_each(pool, &pools, struct pool, link)
        if (evict_from_pool(pool, pool_victim, 1))
            return true;
    return false;
}

bool reclaim_directly(void)
{
    uint32_t reusable_before = frames_reusable(), evictions_before = counters.evictions;
    if (frames_in[FRAME_MODIFIED] + frames_being_written < low_watermark)
        evict_pages(low_watermark);
    if (counters.evictions != evictions_before)
        counters.direct_reclaims++;
    if (frames_in[FRAME_MODIFIED])
        daemon_request_writes();
    if (frames_reusable() > reusable_before)
        return true;
    if (!frames_in[FRAME_MODIFIED] && !frames_in[FRAME_BUSY])
        return reclaim_anything(); /* No I/O is coming that could wake us. */
    counters.memory_waits++;
    sleep_on(&frame_released);
    return true;
}

/* Evicting programs' pages is no help when it is something else that holds the memory. */
static bool relieve_shortage(void)
{
    if (ram_is_unpageable())
        return slab_shrink_all() > 0 || extra_give_up_anything(FOR_A_PROCESS);
    return reclaim_directly();
}

void wait_for_memory(void)
{
    while (frames_available() < FRAMES_FOR_A_FAULT && !is_being_killed(current)) {
        /* Even in vain it may have slept, and the shortage may have passed meanwhile. */
        if (relieve_shortage() || frames_available() >= FRAMES_FOR_A_FAULT)
            continue;
        if (!out_of_memory() && !is_being_killed(current))
            sleep_on(&frame_released);
    }
}

bool reclaim_for_kernel(uint32_t pages)
{
    if (!kernel_may_grow(pages))
        slab_shrink_all();
    while (!kernel_may_grow(pages) && extra_give_up_anything(FOR_THE_KERNEL))
        continue;
    while (kernel_may_grow(pages) && frames_reusable() < pages + KERNEL_RESERVE / 2)
        if (is_being_killed(current) || !reclaim_directly())
            return false;
    return kernel_may_grow(pages);
}

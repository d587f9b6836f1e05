/* The checks of the project on swapping: those of the lab on swap, and these. */
#include "tests/labs/rig/swap_cases.h"

CHECK(clusters, "clusters")
{
    enum { MANY = 512, LEAST_PER_REQUEST = 4 };
    rig(RIG_ALLOW_SECONDS, 10);
    swapped_pages(BATCH);
    uint32_t requests = rig(RIG_SWAP_WRITES, 0);
    EXPECT(requests <= 8, "64 neighbouring pages took %u requests, and should take 8 at most",
           requests);
    page_t *pages = filled_pages(MANY);
    requests = rig(RIG_SWAP_WRITES, 0);
    uint32_t written = rig(RIG_SWAP_PAGES_OUT, 0);
    EXPECT(written >= LEAST_PER_REQUEST * requests, "under pressure, %u pages took %u requests",
           written, requests);
    verify(pages, MANY, 1, "after being written in clusters");
}

/* With the disk held, a fault can end in time only if a frame was made ready for it. */
CHECK(daemon, "daemon")
{
    enum { MANY = 400, READY = 4, HOLD_MS = 300 };
    rig(RIG_ALLOW_SECONDS, 10);
    page_t *pages = filled_pages(BATCH), *more = new_pages(MANY);
    sleep_milliseconds(100);
    EXPECT(!rig(RIG_SWAP_WRITES, 0) && entry_of(pages) & PRESENT,
           "pages were evicted while three quarters of memory was free");
    fill(more, MANY, 2);
    for (int round = 0; round < 8; round++) {
        page_t *fresh = new_pages(READY);
        sleep_milliseconds(100);
        uint32_t began = milliseconds();
        rig(RIG_HOLD_DISKS, HOLD_MS);
        fill(fresh, READY, 3);
        EXPECT(milliseconds() - began < HOLD_MS / 2,
               "after a pause, a new page had to wait for the disk: no frame was ready");
        rig(RIG_HOLD_DISKS, 0);
    }
    EXPECT(kernel_counter("daemon_wakeups"), "counters.daemon_wakeups is 0");
}

/* There are 128 frames and 255 slots, so swap fills, and fills again in the second round. */
CHECK(every_slot, "every-slot")
{
    enum { NEARLY_ALL = 330 };
    rig(RIG_ALLOW_SECONDS, 20);
    for (int round = 0; round < 2; round++) {
        page_t *pages = filled_pages(NEARLY_ALL);
        verify(pages, NEARLY_ALL, 1, "with memory and swap nearly full");
        verify(pages, NEARLY_ALL, 1, "with memory and swap nearly full");
        free_pages(pages, NEARLY_ALL);
    }
}

CHECK(no_memory, "no-memory")
{
    for (uint32_t nth = 1; nth <= 3; nth++) {
        page_t *pages = filled_pages(4);
        rig(RIG_FAIL_ALLOCATION, nth);
        page_out(pages, 4);
        rig(RIG_FAIL_ALLOCATION, nth);
        verify(pages, 4, 1, "after an allocation had failed");
        rig(RIG_FAIL_ALLOCATION, 0);
    }
}

CHECK(given_up, "given-up")
{
    page_t *file = map_scratch(MAP_SHARED), *pages = filled_pages(BATCH);
    fill(file, SCRATCH_PAGES, 4);
    for (uint32_t page = 0; page < BATCH; page++)
        evict_unwritten(&pages[page]);
    rig(RIG_HOLD_DISKS, 100);
    rig(RIG_START_WRITES, 0);
    sleep_milliseconds(20);
    free_pages(pages, BATCH);
    pages = filled_pages(4 * BATCH);
    verify(pages, 4 * BATCH, 1, "after other pages were unmapped during their write");
    verify(file, SCRATCH_PAGES, 4, "in a file's pages, which the daemon had to write");
}

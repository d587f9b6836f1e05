/* The checks that the lab on swap and the project on swapping share. */
#pragma once

#include "tests/labs/rig/cases.h"

enum { BATCH = 64 };

static page_t *swapped_pages(uint32_t count)
{
    page_t *pages = filled_pages(count);
    page_out(pages, count);
    return pages;
}

static void evict_unwritten(page_t *page)
{
    rig(RIG_EVICT, (vaddr_t)page);
    EXPECT(!(entry_of(page) & PRESENT), "an evicted page is still mapped");
}

CHECK(swap_out, "swap-out")
{
    page_t *pages = swapped_pages(BATCH);
    for (uint32_t page = 0; page < BATCH; page++) {
        EXPECT(entry_of(pages[page]) & SWAPPED, "an evicted page's entry does not name a slot");
        EXPECT(!page || place_of(pages[page]) != place_of(pages), "two pages were given one slot");
    }
    uint32_t written = rig(RIG_SWAP_PAGES_OUT, 0);
    EXPECT(written == BATCH, "%u pages reached the disk, and not %u", written, BATCH);
}

CHECK(round_trip, "round-trip")
{
    page_t *pages = swapped_pages(BATCH);
    verify(pages, BATCH, 1, "back from swap");
    fill(pages, BATCH, 2);
    page_out(pages, BATCH);
    verify(pages, BATCH, 2, "back from swap after a second write, whose dirty bit was needed");
    page_out(pages, BATCH);
    fill(pages, BATCH, 3);
    page_out(pages, BATCH);
    verify(pages, BATCH, 3, "back from swap after it was fetched by a write");
}

CHECK(clean_pages, "clean-pages")
{
    page_t *pages = swapped_pages(BATCH);
    for (int round = 0; round < 3; round++) {
        verify(pages, BATCH, 1, "back from swap");
        page_out(pages, BATCH);
    }
    uint32_t again = rig(RIG_SWAP_PAGES_OUT, 0) - BATCH;
    EXPECT(!again, "%u pages were written again, though they had only been read", again);
}

/* No dirty bit is set, but the page's only copy is in its frame. */
CHECK(new_slot, "new-slot")
{
    page_t *pages = swapped_pages(2);
    verify(pages, 2, 1, "back from swap");
    rig(RIG_DROP_SLOT, (vaddr_t)pages[0]);
    rig(RIG_DROP_SLOT, (vaddr_t)pages[1]);
    uint32_t before = rig(RIG_SWAP_PAGES_OUT, 0);
    page_out(pages, 2);
    EXPECT(rig(RIG_SWAP_PAGES_OUT, 0) == before + 2,
           "a clean page was given a new slot, and nothing was written there");
    verify(pages, 2, 1, "back from a new slot");
}

CHECK(file_pages, "file-pages")
{
    page_t *pages = map_scratch(MAP_SHARED), *private = map_scratch(MAP_PRIVATE);
    fill(pages, SCRATCH_PAGES, 1);
    verify(private, SCRATCH_PAGES, 1, "in a second mapping of the file");
    page_out(pages, SCRATCH_PAGES);
    EXPECT(!(entry_of(pages) & SWAPPED), "the entry of a file's page names a slot");
    EXPECT(!(entry_of(private) & PRESENT), "an evicted frame is still mapped in a second place");
    EXPECT(!rig(RIG_SWAP_PAGES_OUT, 0), "a file's page was written to swap");
    verify(pages, SCRATCH_PAGES, 1, "back from the file, which needs the dirty bit");

    fill(private, SCRATCH_PAGES, 2);
    page_out(private, SCRATCH_PAGES);
    verify(private, SCRATCH_PAGES, 2, "in a private copy of a file's page, which belongs in swap");
}

/* A fault finds a page that has not been written yet, and two faults share one read. */
CHECK(swap_cache, "swap-cache")
{
    page_t *page = filled_pages(1);
    evict_unwritten(page);
    verify(page, 1, 1, "in a page that was still in the swap cache");
    EXPECT(!rig(RIG_SWAP_READS, 0), "a page was read from the disk while the swap cache had it");
    run_audit();

    page_out(page, 1);
    bool said_so = rig(RIG_READ_IF_SHORT, (vaddr_t)page);
    bool needed_no_memory = rig(RIG_REQUESTS_WAITING, 0) || rig(RIG_SWAP_READS, 0);
    EXPECT(said_so || needed_no_memory,
           "a read could not start, and the result was not FAULT_NO_MEMORY");
    verify(page, 1, 1, "back from swap");

    page_out(page, 1);
    uint32_t reads = rig(RIG_SWAP_READS, 0);
    int child = fork();
    rig(RIG_HOLD_DISKS, 50);
    verify(page, 1, 1, "in a page that two processes wanted at once");
    if (!child)
        exit(0);
    expect_child_passes();
    EXPECT(rig(RIG_SWAP_READS, 0) == reads + 1, "two faults on one slot did not share one read");
}

/* Two processes name each slot. The child brings the pages in, and they are evicted again. */
CHECK(shared_slots, "shared-slots")
{
    page_t *pages = swapped_pages(BATCH);
    if (fork() == 0) {
        verify(pages, BATCH, 1, "in the child");
        page_out(pages, BATCH);
        fill(pages, BATCH, 2);
        page_out(pages, BATCH);
        verify(pages, BATCH, 2, "in the child, after writing");
        exit(0);
    }
    expect_child_passes();
    verify(pages, BATCH, 1, "in the parent");

    struct gate gate = new_gate();
    if (fork() == 0) {
        wait_at(gate);
        exit(0);
    }
    rig(RIG_EVICT, (vaddr_t)pages); /* Both map it, and both entries come to name its slot. */
    open_gate(gate);
    expect_child_passes();
}

/* The frame is dirty both times, so only its being tied to the slot can make it keep it. */
CHECK(tied_slots, "tied-slots")
{
    page_t *page = filled_pages(1);
    struct gate gate = new_gate();
    evict_unwritten(page);
    uint32_t slot = place_of(page);
    if (fork() == 0) {
        wait_at(gate);
        verify(page, 1, 1, "in the child, whose entry named the slot all along");
        exit(0);
    }
    verify(page, 1, 1, "back from the swap cache");
    evict_unwritten(page);
    EXPECT(place_of(page) == slot, "a dirty victim gave up a slot that another entry names");
    open_gate(gate);
    expect_child_passes();

    page = filled_pages(1);
    evict_unwritten(page);
    slot = place_of(page);
    rig(RIG_HOLD_DISKS, 100);
    rig(RIG_START_WRITES, 0);
    sleep_milliseconds(20);
    fill(page, 1, 2);
    evict_unwritten(page);
    EXPECT(place_of(page) == slot, "a pinned victim gave up the slot that it is being written to");
    sleep_milliseconds(100);
    verify(page, 1, 2, "in a page that was written while the disk had it");
    page_out(page, 1);
    verify(page, 1, 2, "back from swap, after a store during its write");
}

/* Swap has 255 slots. What does not fit stays in memory, and what fits nowhere is killed. */
CHECK(swap_full, "swap-full")
{
    enum { MORE_THAN_SWAP = 280, MORE_THAN_ALL = 600 };
    rig(RIG_ALLOW_SECONDS, 10);
    page_t *pages = filled_pages(MORE_THAN_SWAP);
    madvise((void *)pages, MORE_THAN_SWAP * PAGE_SIZE, MADV_PAGEOUT);
    for (uint32_t page = 0; page < MORE_THAN_SWAP; page++)
        EXPECT(entry_of(pages[page]) & PRESENT || place_of(pages[page]),
               "swap was full, and a page was evicted to slot 0, which means none");
    verify(pages, MORE_THAN_SWAP, 1, "after swap had filled");
    free_pages(pages, MORE_THAN_SWAP);
    if (fork() == 0) {
        filled_pages(MORE_THAN_ALL);
        exit(0);
    }
    int status = child_status();
    EXPECT(status == KILLED, "a child larger than memory and swap ended with %d, not killed",
           status);
}

CHECK(bad_slot, "bad-slot")
{
    enum { MANY = 20 };
    if (fork() == 0) {
        page_t *page = swapped_pages(1);
        rig(RIG_FAIL_SWAP_READS, MANY);
        verify(page, 1, 1, "in a page that could not be read");
        exit(0);
    }
    int status = child_status();
    EXPECT(status, "a slot that is_bad was read again and again");
    EXPECT(status == KILLED_BY_BUS, "a fault on a bad slot ended with %d, not SIGBUS", status);
    rig(RIG_FAIL_SWAP_READS, 0);

    if (fork() == 0) {
        page_t *page = filled_pages(1);
        rig(RIG_FAIL_SWAP_WRITES, 1);
        madvise((void *)page, PAGE_SIZE, MADV_PAGEOUT);
        verify(page, 1, 1, "in a page that could not be written");
        exit(0);
    }
    EXPECT(child_status() == 0, "a page was lost, though only its slot was bad and it was cached");
}

/* Frames that two processes map are evicted, and faults race with the daemon's writes. */
CHECK(pressure, "pressure")
{
    enum { MANY = 4 * BATCH };
    rig(RIG_ALLOW_SECONDS, 10);
    page_t *shared = filled_pages(BATCH / 4);
    int child = fork();
    page_t *own = new_pages(MANY);
    for (uint32_t round = 1; round <= 2; round++) {
        fill(own, MANY, round + (child ? 2 : 4));
        verify(own, MANY, round + (child ? 2 : 4), "under pressure");
    }
    verify(shared, BATCH / 4, 1, "in a page from before the fork");
    if (!child)
        exit(0);
    expect_child_passes();

    for (uint32_t nth = 1; nth <= 2; nth++) {
        page_out(shared, 1);
        rig(RIG_FAIL_ALLOCATION, nth);
        verify(shared, 1, 1, "in a page whose fault found memory short");
        rig(RIG_FAIL_ALLOCATION, 0);
    }
}

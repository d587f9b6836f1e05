/*
 * The checks of the bug hunt. Each tries one rule by every road that leads to it, so that a cure
 * for one symptom does not pass.
 */
#include "tests/labs/bug-hunt/inside.h"
#include "tests/labs/rig/cases.h"

enum { PAGES = 16, MS_SYNC = 4 };

/* How a child ends that takes one right away from a page, and at once tries to use it. */
static int status_after_protecting(int before, int after)
{
    if (fork() == 0) {
        page_t *page = filled_pages(1);
        mprotect((void *)page, PAGE_SIZE, before);
        verify(page, 1, 1, "before the change");
        mprotect((void *)page, PAGE_SIZE, after);
        if (after == PROT_READ)
            (*page)[0] = 2;
        exit((*page)[0] == 0);
    }
    return child_status();
}

static void set_entry(page_t *page, uint32_t entry)
{
    syscall(SYS_HUNT, HUNT_WRITE_ENTRY, page, entry);
}

/* The MMU sets a bit only when it loads the entry, so a bit that stays clear shows a stale TLB. */
static void expect_bit_is_set_again(page_t *page, uint32_t bit, const char *name)
{
    (*page)[0] = 1;
    set_entry(page, entry_of(page) & ~bit);
    (*page)[0] = 2;
    EXPECT(entry_of(page) & bit, "after the %s bit was cleared, a write did not set it again",
           name);
}

static bool is_refused;
static uint32_t entry_to_restore;

static void restore_entry(int signal, struct signal_info *info, struct signal_context *context)
{
    is_refused = true;
    set_entry((page_t *)info->address, entry_to_restore);
}

/* The region forbids writing, so the fault becomes a signal, whose handler allows it after all. */
static void expect_write_faults(page_t *page, uint32_t bit, const char *name)
{
    entry_to_restore = entry_of(page) | WRITABLE;
    set_entry(page, entry_to_restore);
    (*page)[0] = 1;
    is_refused = false;
    set_entry(page, entry_to_restore & ~bit);
    (*page)[0] = 2;
    __asm__ volatile("" ::: "memory");
    EXPECT(is_refused, "a write went through an entry that had just lost its %s bit", name);
    set_entry(page, entry_to_restore & ~WRITABLE);
}

static void try_each_change_of_an_entry(page_t *pages)
{
    expect_bit_is_set_again(pages, ACCESSED, "accessed");
    expect_bit_is_set_again(pages, DIRTY, "dirty");

    uint32_t own = entry_of(pages[0]), other = entry_of(pages[1]);
    pages[1][0] = 3;
    pages[0][0] = 2;
    set_entry(pages, other);
    uint32_t seen = pages[0][0];
    set_entry(pages, own);
    EXPECT(seen == 3, "after an entry was given another frame, a read still went to the old one");

    mprotect((void *)pages, PAGE_SIZE, PROT_READ);
    expect_write_faults(pages, WRITABLE, "writable");
    expect_write_faults(pages, USER, "user");
    expect_write_faults(pages, PRESENT, "present");
}

CHECK(protection, "protection")
{
    for (int round = 0; round < 4; round++) {
        EXPECT(status_after_protecting(PROT_READ | PROT_WRITE, PROT_READ) == KILLED_BY_SEGV,
               "a write to a page that had been made read-only was allowed");
        EXPECT(status_after_protecting(PROT_READ, PROT_NONE) == KILLED_BY_SEGV,
               "a read of a page that had been made inaccessible was allowed");
    }
    on_signal(SIGSEGV, restore_entry);
    for (int round = 0; round < 4; round++)
        try_each_change_of_an_entry(filled_pages(2));
}

/* What happens to written pages before they are evicted. Each returns a mapping of them. */

static page_t *nothing(page_t *pages)
{
    return pages;
}

static page_t *protect(page_t *pages)
{
    mprotect((void *)pages, PAGES * PAGE_SIZE, PROT_READ);
    return pages;
}

static page_t *share_with_a_child(page_t *pages)
{
    if (fork() == 0)
        exit(pages[0][0] == 0);
    child_status();
    return pages;
}

static page_t *map_again(page_t *pages)
{
    page_t *second = map_scratch(MAP_SHARED);
    verify(second, PAGES, pages[0][0] >> 28, "in a second mapping");
    free_pages(pages, PAGES);
    return second;
}

static page_t *synchronise(page_t *pages)
{
    msync((void *)pages, PAGES * PAGE_SIZE, MS_SYNC);
    return pages;
}

static page_t *drop(page_t *pages)
{
    madvise((void *)pages, PAGES * PAGE_SIZE, MADV_DONTNEED);
    for (uint32_t page = 0; page < PAGES; page++)
        (void)pages[page][0];
    return pages;
}

static page_t *clear_accessed_bits(page_t *pages)
{
    for (uint32_t page = 0; page < PAGES; page++)
        syscall(SYS_HUNT, HUNT_CLEAR_REFERENCED, pages[page]);
    return pages;
}

static page_t *clear_dirty_bits(page_t *pages)
{
    for (uint32_t page = 0; page < PAGES; page++)
        syscall(SYS_HUNT, HUNT_CLEAR_MODIFIED, pages[page]);
    return pages;
}

/* The disk has filling 1, and the pages are clean. */
static void expect_write_survives(page_t *pages, page_t *(*then)(page_t *), const char *story)
{
    fill(pages, PAGES, 1);
    page_out(pages, PAGES);
    verify(pages, PAGES, 1, "after a write and an eviction");
    fill(pages, PAGES, 2);
    pages = then(pages);
    page_out(pages, PAGES);
    verify(pages, PAGES, 2, story);

    uint32_t written = rig(RIG_SWAP_PAGES_OUT, 0) + rig(RIG_FILE_PAGES_OUT, 0);
    page_out(then == map_again ? pages : (pages = then(pages)), PAGES);
    EXPECT(rig(RIG_SWAP_PAGES_OUT, 0) + rig(RIG_FILE_PAGES_OUT, 0) == written,
           "pages that had only been read were written again");
    free_pages(pages, PAGES);
}

/* The parent's entries have the dirty bits, and it leaves the frames to its child. */
static void expect_heir_keeps_write(bool by_copying)
{
    page_t *pages = filled_pages(PAGES);
    page_out(pages, PAGES);
    fill(pages, PAGES, 2);
    struct gate gate = new_gate();
    if (fork() == 0) {
        wait_at(gate);
        page_out(pages, PAGES);
        verify(pages, PAGES, 2,
               by_copying ? "after its writer took a copy" : "after its writer left");
        exit(0);
    }
    if (by_copying)
        fill(pages, PAGES, 3);
    else
        free_pages(pages, PAGES);
    open_gate(gate);
    expect_child_passes();
}

CHECK(lost_write, "lost-write")
{
    rig(RIG_ALLOW_SECONDS, 10);
    expect_write_survives(map_scratch(MAP_SHARED), nothing, "back from the file");
    expect_write_survives(map_scratch(MAP_SHARED), protect, "in a file, after mprotect()");
    expect_write_survives(map_scratch(MAP_SHARED), map_again, "in a file, after munmap()");
    expect_write_survives(map_scratch(MAP_SHARED), synchronise, "in a file, after msync()");
    expect_write_survives(new_pages(PAGES), nothing, "back from swap");
    expect_write_survives(new_pages(PAGES), protect, "back from swap, after mprotect()");
    expect_write_survives(new_pages(PAGES), share_with_a_child, "back from swap, after fork()");
    expect_write_survives(new_pages(PAGES), clear_dirty_bits, "after a policy had cleared M");
    expect_write_survives(new_pages(PAGES), clear_accessed_bits, "after a policy had cleared R");
    expect_write_survives(map_scratch(MAP_SHARED), drop, "in a file, after MADV_DONTNEED");
    expect_heir_keeps_write(false);
    expect_heir_keeps_write(true);
}

/* The disk is held, so the transfer is certain to be unfinished when its pages are given up. */
static void give_up_during_transfer(page_t *pages, const char *transfer)
{
    uint32_t held = rig(RIG_USER_FRAMES, 0), free_slots = rig(RIG_FREE_SLOTS, 0);
    free_pages(pages, PAGES);
    EXPECT(rig(RIG_USER_FRAMES, 0) >= held, "a frame was freed while the disk was %s it", transfer);
    EXPECT(rig(RIG_FREE_SLOTS, 0) == free_slots, "a slot was freed while the disk was using it");
    sleep_milliseconds(200);
    EXPECT(rig(RIG_USER_FRAMES, 0) <= held - PAGES / 2,
           "frames that nobody wants were kept after the disk had finished %s them", transfer);
}

static void expect_both_wait_for_the_read(void)
{
    page_t *page = filled_pages(1);
    page_out(page, 1);
    int child = fork();
    rig(RIG_HOLD_DISKS, 50);
    verify(page, 1, 1, "in a page that two processes wanted at once");
    if (!child)
        exit(0);
    expect_child_passes();
}

static void expect_file_readers_wait(void)
{
    page_t *page = map_scratch(MAP_SHARED);
    int child = fork(), second_child = child ? fork() : 0;
    rig(RIG_HOLD_DISKS, 50);
    uint32_t word = page[0][0];
    EXPECT(word == SPACES, "a file's page that three processes wanted at once holds %#x", word);
    if (!second_child)
        exit(0);
    expect_child_passes();
    expect_child_passes();
}

CHECK(slow_disk, "slow-disk")
{
    expect_both_wait_for_the_read();
    expect_file_readers_wait();
    for (int round = 0; round < 2; round++) {
        page_t *pages = filled_pages(PAGES);
        page_out(pages, PAGES);
        rig(RIG_HOLD_DISKS, 100);
        for (uint32_t page = 0; page < PAGES; page++)
            syscall(SYS_HUNT, HUNT_START_READ, pages[page]);
        madvise((void *)pages, PAGES * PAGE_SIZE, MADV_WILLNEED);
        give_up_during_transfer(pages, "reading into");

        pages = filled_pages(PAGES);
        for (uint32_t page = 0; page < PAGES; page++)
            rig(RIG_EVICT, (vaddr_t)pages[page]);
        rig(RIG_HOLD_DISKS, 100);
        rig(RIG_START_WRITES, 0);
        sleep_milliseconds(20);
        if (round == 1)
            verify(pages, PAGES, 1, "in a page that was taken back during its write");
        give_up_during_transfer(pages, "writing");
    }
}

/* The checks of the lab on copy-on-write. */
#include "tests/labs/rig/cases.h"

enum { PAGES = 200 };

CHECK(private_file, "private-file")
{
    page_t *private = map_scratch(MAP_PRIVATE);
    uint32_t copies = kernel_counter("faults_cow"), reuses = kernel_counter("faults_cow_reused");
    for (uint32_t page = 0; page < SCRATCH_PAGES; page++) {
        EXPECT(private[page][0] == SPACES, "the mapping does not show the file");
        uint32_t files_frame = place_of(private[page]);
        private[page][0] = 1;
        EXPECT(place_of(private[page]) != files_frame, "a private write went to the file's frame");
        for (uint32_t word = 1; word < WORDS; word++)
            EXPECT(private[page][word] == SPACES, "word %u of the copy is not the file's", word);
    }
    expect_counted("faults_cow", copies, SCRATCH_PAGES, "copying 16 pages");
    expect_counted("faults_cow_reused", reuses, 0, "copying 16 pages");
    EXPECT(map_scratch(MAP_SHARED)[0][0] == SPACES, "a private write reached the file");
}

CHECK(fork_is_lazy, "fork-is-lazy")
{
    page_t *pages = filled_pages(PAGES), *zeros = new_pages(1);
    uint32_t frame = place_of(pages), zero = zeros[0][0];
    if (fork() == 0) {
        EXPECT(entry_of(pages) & PRESENT, "the child's entry is not present");
        EXPECT(place_of(pages) == frame, "the child's entry does not name its parent's frame");
        verify(pages, PAGES, 1, "in the child");
        exit(zeros[0][0] + zero);
    }
    expect_child_passes();
}

CHECK(child_entries, "child-entries")
{
    page_t *own = filled_pages(2), *file = map_scratch(MAP_PRIVATE);
    EXPECT(file[0][0] == SPACES, "the mapping does not show the file");
    mprotect((void *)own[1], PAGE_SIZE, PROT_NONE);
    if (fork() == 0) {
        EXPECT(!(entry_of(own) & WRITABLE), "the child's entry is writable");
        EXPECT(entry_of(own) & USER, "the child's entry has lost PTE_USER");
        EXPECT(!(entry_of(own[1]) & USER), "the child has PTE_USER where its parent had not");
        EXPECT(entry_of(file) & BORROWED, "the child's entry has lost PTE_BORROWED");
        EXPECT(!(entry_of(own) & BORROWED), "the child has PTE_BORROWED where its parent had not");
        EXPECT(!(entry_of(own) & (ACCESSED | DIRTY)),
               "the child's entry is accessed or dirty, though the child has not touched the page");
        exit(0);
    }
    expect_child_passes();
    EXPECT(entry_of(file) & BORROWED, "the parent's entry has lost PTE_BORROWED");
    EXPECT(!(entry_of(own[1]) & USER), "the parent's entry has gained PTE_USER");
}

/* The parent writes just before fork() and just after, so its TLB has the entry. */
static void expect_parent_faults(void)
{
    enum { FEW = 4, ROUNDS = 4 };
    page_t *pages = filled_pages(FEW);
    for (int round = 0; round < ROUNDS; round++) {
        struct gate gate = new_gate();
        fill(pages, FEW, 1);
        if (fork() == 0) {
            wait_at(gate);
            exit(pages[FEW - 1][0] != pattern(1, FEW - 1, 0));
        }
        uint32_t entry = entry_of(pages[FEW - 1]);
        pages[FEW - 1][0] = 0;
        open_gate(gate);
        EXPECT(!(entry & WRITABLE), "the parent's entry is still writable after fork()");
        EXPECT(child_status() == 0, "the parent wrote through a read-only entry: its TLB is stale");
    }
}

CHECK(isolation, "isolation")
{
    expect_parent_faults();
    page_t *pages = filled_pages(PAGES);
    struct gate gate = new_gate();
    if (fork() == 0) {
        wait_at(gate);
        verify(pages, PAGES, 1, "in the child, after its parent wrote");
        if (fork() == 0) { /* Three processes share the upper half. */
            read(open("/scratch", O_RDONLY), (void *)pages[PAGES - 1], PAGE_SIZE);
            exit(0);
        }
        expect_child_passes();
        verify(pages, PAGES, 1, "in the child, after the grandchild's read()");
        fill(pages, PAGES, 3);
        exit(0);
    }
    fill(pages, PAGES / 2, 2);
    open_gate(gate);
    expect_child_passes();
    verify(pages, PAGES / 2, 2, "in the parent");
    EXPECT(pages[PAGES - 1][0] == pattern(1, PAGES - 1, 0), "the parent sees its child's write");
}

CHECK(last_owner, "last-owner")
{
    page_t *pages = filled_pages(PAGES);
    uint32_t frame = place_of(pages);
    if (fork() == 0)
        exit(0);
    child_status();
    uint32_t copies = kernel_counter("faults_cow"), reuses = kernel_counter("faults_cow_reused");
    fill(pages, PAGES, 2);
    EXPECT(place_of(pages) == frame, "a page that nobody else had was copied");
    expect_counted("faults_cow_reused", reuses, PAGES, "writing 200 pages that nobody shares");
    expect_counted("faults_cow", copies, 0, "writing 200 pages that nobody shares");
    verify(pages, PAGES, 2, "after the child had gone");

    page_t *file = map_scratch(MAP_SHARED);
    mprotect((void *)file, PAGE_SIZE, PROT_READ);
    EXPECT(file[0][0] == SPACES, "the mapping does not show the file");
    mprotect((void *)file, PAGE_SIZE, PROT_READ | PROT_WRITE);
    page_t *again = map_scratch(MAP_SHARED);
    file[0][0] = 1;
    EXPECT(again[0][0] == 1, "a write to a shared mapping went to a copy");
}

CHECK(fork_in_swap, "fork-in-swap")
{
    page_t *pages = filled_pages(PAGES);
    uint32_t slot = place_of(pages);
    if (fork() == 0) {
        EXPECT(entry_of(pages) & SWAPPED && !(entry_of(pages) & PRESENT) && place_of(pages) == slot,
               "the child's entry does not name its parent's slot");
        for (uint32_t page = 0; page < PAGES; page++) /* One mapping, but a shared slot. */
            pages[page][1] = pages[page][0];
        fill(pages, PAGES, 2);
        verify(pages, PAGES, 2, "in the child");
        exit(0);
    }
    expect_child_passes();
    verify(pages, PAGES, 1, "in the parent");
}

/* Swap has an old copy of each page, and only the parent's dirty bit says that it is old. */
CHECK(dirty_parent, "dirty-parent")
{
    enum { FEW = 8 };
    page_t *pages = filled_pages(FEW);
    page_out(pages, FEW);
    verify(pages, FEW, 1, "back from swap");
    fill(pages, FEW, 2);
    if (fork() == 0)
        exit(0);
    child_status();
    page_out(pages, FEW);
    verify(pages, FEW, 2, "after a write, a fork and an eviction, which needs the dirty bit");
}

/* With the disk held, evicting frees nothing, so the copies are certain to run out of frames. */
static void copy_while_disk_is_held(void)
{
    enum { RESIDENT = 40 };
    page_t *pages = filled_pages(RESIDENT);
    struct gate gate = new_gate();
    if (fork() == 0) {
        wait_at(gate);
        verify(pages, RESIDENT, 1, "in the child, after its parent ran out of frames");
        exit(0);
    }
    rig(RIG_HOLD_DISKS, 200);
    for (uint32_t page = RESIDENT; page-- > 0;)
        pages[page][0] = 0;
    open_gate(gate);
    expect_child_passes();
    free_pages(pages, RESIDENT);
}

CHECK(no_frame, "no-frame")
{
    copy_while_disk_is_held();
    page_t *pages = filled_pages(PAGES);
    int child = fork();
    uint32_t filling = child ? 2 : 3;
    for (uint32_t page = 0; page < PAGES; page++)
        pages[page][0] = pattern(filling, page, 0);
    for (uint32_t page = 0; page < PAGES; page++) {
        EXPECT(pages[page][0] == pattern(filling, page, 0), "a write was lost, with frames short");
        pages[page][0] = pattern(1, page, 0);
    }
    verify(pages, PAGES, 1, "after copying, with frames short");
    if (!child)
        exit(0);
    expect_child_passes();
}

/* Fails each allocation of fork() in turn, and then the first that a copy makes. */
CHECK(fork_fails, "fork-fails")
{
    enum { FEW = 4, TABLE = 1024 };
    rig(RIG_ALLOW_SECONDS, 10);
    page_t *pages = filled_pages(FEW), *alone_in_its_table = &new_pages(3 * TABLE)[TABLE];
    fill(alone_in_its_table, 1, 1);
    page_out(alone_in_its_table, 1);
    struct gate gate = new_gate();
    for (uint32_t nth = 1, left = 0; !left; nth++) {
        fill(pages, FEW, 1);
        rig(RIG_FAIL_ALLOCATION, nth);
        int child = fork();
        if (child == 0) {
            wait_at(gate);
            verify(pages, FEW, 1, "in the child of a fork() that hid a failed allocation");
            exit(0);
        }
        left = rig(RIG_FAIL_ALLOCATION, 0);
        if (child > 0) {
            EXPECT(rig(RIG_WRITE_IF_SHORT, (vaddr_t)pages),
                   "the copy could not be mapped, and the result was not FAULT_NO_MEMORY");
            fill(pages, FEW, 2);
            open_gate(gate);
            expect_child_passes();
        }
        verify(pages, FEW, child > 0 ? 2 : 1, "in the parent, after an allocation failed");
    }
}

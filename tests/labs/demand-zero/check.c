/* The checks of the lab on demand-zero pages and stack growth. */
#include "mm/layout.h"
#include "tests/labs/rig/cases.h"

static void expect_zeros(page_t *page, uint32_t from_word)
{
    for (uint32_t word = from_word; word < WORDS; word++)
        EXPECT(!(*page)[word], "the new page %#x holds %#x, and not zeros", (vaddr_t)page,
               (*page)[word]);
}

/* The second round is given the frames that the first one has dirtied. */
CHECK(zeros, "zeros")
{
    enum { PAGES = 128 };
    for (int round = 0; round < 2; round++) {
        page_t *pages = new_pages(PAGES);
        for (uint32_t page = 0; page < PAGES; page++) {
            pages[page][0] = 1;
            expect_zeros(&pages[page], 1);
        }
        fill(pages, PAGES, 1);
        verify(pages, PAGES, 1, "after writing");
        free_pages(pages, PAGES);
    }
}

CHECK(zero_page, "zero-page")
{
    enum { PAGES = 1024 };
    page_t *pages = new_pages(PAGES);
    for (uint32_t page = 0; page < PAGES; page++) {
        EXPECT(!pages[page][0], "the new page %#x does not read as zeros", (vaddr_t)pages[page]);
        EXPECT(place_of(pages[page]) == place_of(pages), "a read was given a frame of its own");
        EXPECT(!(entry_of(pages[page]) & WRITABLE), "a page that was only read is writable");
    }
    fill(pages, 1, 1);
    verify(pages, 1, 1, "after writing to a page that had been read");
    expect_zeros(&pages[1], 0);
}

CHECK(zero_counts, "zero-counts")
{
    enum { PAGES = 100 };
    page_t *to_read = new_pages(PAGES), *to_write = new_pages(PAGES);
    uint32_t shared = kernel_counter("faults_zero_page"), own = kernel_counter("faults_zero_fill");
    for (uint32_t page = 0; page < PAGES; page++)
        EXPECT(!to_read[page][0], "a new page does not read as zeros");
    expect_counted("faults_zero_page", shared, PAGES, "reading 100 new pages");
    expect_counted("faults_zero_fill", own, 0, "reading 100 new pages");

    shared = kernel_counter("faults_zero_page");
    own = kernel_counter("faults_zero_fill");
    fill(to_write, PAGES, 1);
    expect_counted("faults_zero_fill", own, PAGES, "writing 100 new pages");
    expect_counted("faults_zero_page", shared, 0, "writing 100 new pages");
}

/* Each of the two pages needs a page table, and making it fails once. */
static void without_page_tables(void)
{
    enum { TABLE = 1024 };
    page_t *far = new_pages(4 * TABLE), *to_read = &far[TABLE], *to_write = &far[2 * TABLE];
    EXPECT(rig(RIG_READ_IF_SHORT, (vaddr_t)to_read) && rig(RIG_WRITE_IF_SHORT, (vaddr_t)to_write),
           "page_map() failed, and the result was not FAULT_NO_MEMORY");
    expect_zeros(to_read, 0);
    expect_zeros(to_write, 0);
}

CHECK(out_of_frames, "out-of-frames")
{
    enum { PAGES = 256 };
    without_page_tables();
    uint32_t before = kernel_counter("faults_zero_fill");
    page_t *pages = filled_pages(PAGES);
    expect_counted("faults_zero_fill", before, PAGES, "writing 256 pages, with frames short,");
    verify(pages, PAGES, 1, "after filling more pages than there are frames");
}

__attribute__((noinline)) static uint32_t sum_up_to(uint32_t number)
{
    volatile uint32_t ballast[WORDS / 4] = {number};
    return number ? sum_up_to(number - 1) + ballast[0] : 0;
}

CHECK(stack_grows, "stack-grows")
{
    EXPECT(sum_up_to(500) == 500 * 501 / 2, "a deep recursion lost its variables");
    uint32_t before = kernel_counter("stack_growths");
    volatile char *leap = (char *)USER_END - STACK_LIMIT / 2 + 100;
    *leap = 1;
    uint32_t start = rig(RIG_REGION_START, USER_END - 1);
    EXPECT(start == page_down((vaddr_t)leap), "the stack starts at %#x, and not at %#x", start,
           page_down((vaddr_t)leap));
    EXPECT(*leap == 1 && !leap[-100] && !leap[PAGE_SIZE], "the stack's new pages are wrong");
    EXPECT(!entry_of(leap + 2 * PAGE_SIZE), "the stack was given pages that nobody had touched");
    for (uint32_t page = 2; page < 100; page++)
        leap[page * PAGE_SIZE] = 1;
    expect_counted("stack_growths", before, 1, "one leap down the stack");

    volatile char *boundary = leap - 100 - 5 * PAGE_SIZE;
    EXPECT(!*boundary, "a read below the stack did not give zero");
    EXPECT(rig(RIG_REGION_START, USER_END - 1) == (vaddr_t)boundary,
           "the stack grew past the page that faulted");
    int file = open("/scratch", O_RDONLY);
    EXPECT(read(file, (char *)boundary - 9 * PAGE_SIZE, 4) == 4,
           "the stack did not grow when a system call wrote below it");
}

CHECK(stack_limit, "stack-limit")
{
    char *lowest = (char *)USER_END - STACK_LIMIT;
    EXPECT(status_of_writing(lowest) == 0, "the stack cannot reach its full size");
    EXPECT(status_of_writing(lowest - 1) == KILLED_BY_SEGV, "the stack grew past its limit");
    EXPECT(status_of_writing(lowest - 64 * MIB) == KILLED_BY_SEGV, "a wild write was allowed");
    EXPECT(status_of_writing((char *)PAGE_SIZE) == KILLED_BY_SEGV, "a write near 0 was allowed");
    EXPECT(status_of_writing((char *)USER_END + MIB) == KILLED_BY_SEGV,
           "a write above the stack was allowed");

    char *mapping = mmap(lowest + MIB, PAGE_SIZE, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, -1, 0);
    EXPECT(mapping, "cannot map a page below the stack");
    EXPECT(status_of_writing(mapping - 1) == KILLED_BY_SEGV,
           "a region that is no stack grew, or the stack grew through it");

    if (fork() == 0) { /* This child keeps its registers, but has no region at the top. */
        __asm__ volatile("int $0x80; movb $1, (%%ebx)"
                         :
                         : "a"(SYS_MUNMAP), "b"(lowest), "c"(STACK_LIMIT)
                         : "memory");
        exit(0);
    }
    EXPECT(child_status() == KILLED_BY_SEGV, "a write above the last region was allowed");
}

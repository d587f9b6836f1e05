/* The checks of the lab on segments. */
#include "kernel/syscall/segment_abi.h"
#include "tests/labs/rig/cases.h"
#include "tests/labs/segments/inside.h"
#include "user/lib/segment.h"

enum { FIRST = LDT_SELECTOR(0), SECOND = LDT_SELECTOR(1), PAGES = 8 };

static void set_descriptor(struct user_desc segment)
{
    EXPECT(modify_ldt(LDT_WRITE, &segment, sizeof segment) == 0, "modify_ldt() failed");
}

static void expect_descriptor(struct user_desc segment, uint32_t high, uint32_t low)
{
    uint32_t words[2];
    set_descriptor(segment);
    modify_ldt(LDT_READ, words, sizeof words);
    EXPECT(words[1] == high && words[0] == low,
           "base %#x, limit %#x: the descriptor is %08x %08x, and should be %08x %08x",
           segment.base_addr, segment.limit, words[1], words[0], high, low);
}

CHECK(descriptors, "descriptors")
{
    expect_descriptor((struct user_desc){.base_addr = 0x12345678, .limit = 0xABCDE, .seg_32bit = 1},
                      0x124AF334, 0x5678BCDE);
    expect_descriptor((struct user_desc){.limit = 1, .read_exec_only = 1, .limit_in_pages = 1},
                      0x0080F100, 1);
    expect_descriptor((struct user_desc){.limit = 2, .contents = CONTENTS_CODE, .useable = 1},
                      0x0010FB00, 2);
    expect_descriptor(
        (struct user_desc){.limit = 3, .contents = CONTENTS_EXPAND_DOWN, .seg_not_present = 1},
        0x00007700, 3);
    expect_descriptor((struct user_desc){.base_addr = 0xFEDCBA98, .limit = 0xFFFFF}, 0xFE0FF3DC,
                      0xBA98FFFF);
}

/* Only two requests are empty. With any one field more, it is a segment like any other. */
CHECK(empty_descriptors, "empty-descriptors")
{
    expect_descriptor((struct user_desc){0}, 0, 0);
    expect_descriptor((struct user_desc){.read_exec_only = 1, .seg_not_present = 1}, 0, 0);
    expect_descriptor((struct user_desc){.read_exec_only = 1}, 0xF100, 0);
    expect_descriptor((struct user_desc){.seg_not_present = 1}, 0x7300, 0);
    for (int both = 0; both <= 1; both++) {
        struct user_desc empty = {.read_exec_only = both, .seg_not_present = both};
        struct user_desc one[6] = {empty, empty, empty, empty, empty, empty};
        one[0].base_addr = one[1].limit = one[2].contents = 1;
        one[3].seg_32bit = one[4].limit_in_pages = one[5].useable = 1;
        uint32_t high = both ? 0x7100 : 0xF300;
        expect_descriptor(one[0], high, 0x10000);
        expect_descriptor(one[1], high, 1);
        expect_descriptor(one[2], high | 0x400, 0);
        expect_descriptor(one[3], high | 0x400000, 0);
        expect_descriptor(one[4], high | 0x800000, 0);
        expect_descriptor(one[5], high | 0x100000, 0);
    }
    uint32_t words[4];
    set_descriptor((struct user_desc){.entry_number = 1});
    modify_ldt(LDT_READ, words, sizeof words);
    EXPECT(!words[2] && !words[3], "an empty request for index 1 did not give zeros");
}

/* A system call makes the kernel look the selector up, and clear FS if it is no longer good. */
static uint16_t fs_after_clearing(uint32_t loaded, int cleared)
{
    uint16_t selector;
    __asm__ volatile("mov %w0, %%fs" : : "r"(loaded) : "memory");
    descriptor_clear(cleared);
    __asm__ volatile("mov %%fs, %0" : "=r"(selector) : : "memory");
    return selector;
}

static page_t *make_segment(int selector)
{
    page_t *pages = new_pages(PAGES);
    fill(pages, PAGES, 1);
    descriptor_set(selector, (void *)pages, PAGES * PAGE_SIZE, SEGMENT_READ_WRITE);
    return pages;
}

static void read_segment(int selector, const char *when)
{
    for (uint32_t page = 0; page < PAGES; page++)
        EXPECT(far_read(FAR(selector, page * PAGE_SIZE)) == pattern(1, page, 0),
               "%s, page %u of the segment is wrong", when, page);
}

CHECK(selectors, "selectors")
{
    uint32_t flat;
    __asm__("mov %%ds, %0" : "=r"(flat));
    EXPECT(syscall(SYS_QUIRE_SEGMENT_OUT, FIRST) == -EINVAL, "a process with no LDT has a segment");
    make_segment(SECOND);
    read_segment(SECOND, "through a far pointer");
    EXPECT(fs_after_clearing(SECOND, FIRST) == SECOND, "the kernel cleared a good LDT selector");
    EXPECT(fs_after_clearing(SECOND, SECOND) == 0, "the kernel kept a selector that names nothing");
    EXPECT(fs_after_clearing((uint16_t)flat ^ 1, FIRST), "the kernel cleared a good GDT selector");
}

CHECK(inheritance, "inheritance")
{
    make_segment(FIRST);
    make_segment(LDT_SELECTOR(40));
    if (fork() == 0) {
        read_segment(FIRST, "in the child");
        read_segment(LDT_SELECTOR(40), "in the child");
        descriptor_clear(FIRST);
        exit(0);
    }
    EXPECT(child_status() == 0, "the child failed");
    read_segment(FIRST, "in the parent, after the child cleared its own descriptor");
}

/* Fails each allocation of fork() in turn. One of them is the child's table. */
CHECK(no_table, "no-table")
{
    rig(RIG_ALLOW_SECONDS, 10);
    make_segment(FIRST);
    struct gate gate = new_gate();
    for (uint32_t nth = 1, left = 0; !left; nth++) {
        rig(RIG_FAIL_ALLOCATION, nth);
        int child = fork();
        if (child == 0) {
            wait_at(gate);
            read_segment(FIRST, "in the child");
            exit(0);
        }
        left = rig(RIG_FAIL_ALLOCATION, 0);
        if (child > 0) {
            open_gate(gate);
            EXPECT(child_status() == 0, "fork() succeeded, though the child got no table");
        }
    }
}

/* The two processes' tables share a slab, so one has good descriptors lying past its end. */
CHECK(table_bounds, "table-bounds")
{
    make_segment(SECOND);
    make_segment(FIRST);
    int ends[2];
    pipe(ends);
    int child = fork();
    for (int index = 2; index < LDT_ENTRIES; index++)
        EXPECT(syscall(SYS_QUIRE_SEGMENT_OUT, LDT_SELECTOR(index)) == -EINVAL,
               "the kernel found a descriptor at index %d, past the end of the LDT", index);
    if (!child) {
        close(ends[1]);
        read(ends[0], &(char){0}, 1);
        exit(0);
    }
    close(ends[1]);
    EXPECT(child_status() == 0, "the child failed");
    long wrong = syscall(SYS_FIRST_WRONG_SELECTOR);
    EXPECT(wrong < 0,
           "selector_lookup(%#lx) is wrong: that is index %ld of the %s, with privilege %ld", wrong,
           wrong >> 3, wrong & 4 ? "LDT" : "GDT", wrong & 3);
}

CHECK(absent_segment, "absent-segment")
{
    make_segment(SECOND);
    EXPECT(syscall(SYS_QUIRE_SEGMENT_OUT, SECOND) == 0, "cannot send the segment out");
    uint32_t faults = kernel_counter("segment_faults");
    read_segment(SECOND, "back from swap");
    EXPECT(kernel_counter("segment_faults") == faults + 1,
           "one trap should raise counters.segment_faults by one");
    EXPECT(kernel_counter("prefetched") >= PAGES && rig(RIG_SWAP_READS, 0) == 1,
           "the segment's pages were not asked for together, with MADV_WILLNEED");
    uint32_t words[4];
    modify_ldt(LDT_READ, words, sizeof words);
    EXPECT(!(words[3] & 0x200000), "the descriptor still bears the mark of a segment that is out");
    EXPECT(syscall(SYS_QUIRE_SEGMENT_OUT, SECOND) == 0, "cannot send the segment out again");
    read_segment(SECOND, "back from swap a second time");
}

CHECK(real_faults, "real-faults")
{
    if (fork() == 0) {
        set_descriptor((struct user_desc){.limit = 1, .seg_32bit = 1, .seg_not_present = 1});
        far_read(FAR(FIRST, 0));
        exit(0);
    }
    EXPECT(child_status() == KILLED_BY_BUS,
           "a segment that the program made absent gave no SIGBUS");
}

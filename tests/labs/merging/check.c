/* The checks of the project on merging identical pages. */
#include "tests/labs/rig/cases.h"

enum { SYS_QUIRE_MERGE = 1050 }; /* As in mm/merging/merging.h. */
enum { PAGES = 40, SLACK = 4 };  /* The check's own stack and data may merge too. */

static uint32_t merge(void)
{
    return syscall(SYS_QUIRE_MERGE);
}

/* Gives each of the pages the same content. */
static page_t *copies(page_t *pages, uint32_t count, uint32_t filling)
{
    for (uint32_t page = 0; page < count; page++)
        fill(pages + page, 1, filling);
    return pages;
}

static void verify_copies(page_t *pages, uint32_t count, uint32_t filling, const char *when)
{
    for (uint32_t page = 0; page < count; page++)
        verify(pages + page, 1, filling, when);
}

static void expect_merged(page_t *pages, uint32_t count, page_t *with, const char *which)
{
    for (uint32_t page = 0; page < count; page++)
        EXPECT(entry_of(pages[page]) & PRESENT && place_of(pages[page]) == place_of(with),
               "%s do not share a frame", which);
    for (uint32_t page = 0; page < count; page++)
        EXPECT(!(entry_of(pages[page]) & WRITABLE), "a merged page is still writable");
}

CHECK(twins, "twins")
{
    page_t *ones = copies(new_pages(PAGES), PAGES, 2), *others = copies(new_pages(PAGES), PAGES, 3);
    page_t *distinct = filled_pages(PAGES);
    uint32_t before = rig(RIG_USER_FRAMES, 0), saved = merge(), due = 2 * (PAGES - 1);
    expect_merged(ones, PAGES, ones, "equal pages");
    expect_merged(others, PAGES, others, "equal pages");
    EXPECT(rig(RIG_USER_FRAMES, 0) <= before - due + SLACK, "the spare frames were not freed");
    EXPECT(saved >= due && saved <= due + SLACK, "the pass returned %u, and saved %u", saved, due);
    EXPECT(kernel_counter("frames_merged") == saved, "counters.frames_merged is not %u", saved);
    verify_copies(ones, PAGES, 2, "after merging");
    verify_copies(others, PAGES, 3, "after merging");
    verify(distinct, PAGES, 1, "in a page that has no twin");
    EXPECT(merge() <= SLACK, "a second pass claims to have saved the same frames again");
}

/* Each of the pages in turn is the first to be written, so one of them had the frame before. */
CHECK(writes_part, "writes-part")
{
    enum { FEW = 3 };
    page_t *pages = new_pages(FEW);
    int file = open("/scratch", O_RDONLY);
    for (uint32_t round = 0; round < 2 * FEW; round++) {
        page_t *written = &copies(pages, FEW, 2)[round % FEW];
        merge();
        expect_merged(pages, FEW, pages, "equal pages");
        if (round < FEW)
            (*written)[7] = SPACES;
        else
            read(file, (void *)&(*written)[7], sizeof(uint32_t));
        EXPECT((*written)[7] == SPACES, "a write to a merged page was lost");
        for (page_t *page = pages; page < pages + FEW; page++)
            if (page != written)
                verify(page, 1, 2, "after a write to its twin");
    }
}

CHECK(two_processes, "two-processes")
{
    page_t *inherited = copies(new_pages(PAGES), PAGES, 2), *own = new_pages(PAGES);
    struct gate ready = new_gate(), merged = new_gate();
    if (fork() == 0) {
        copies(own, PAGES, 2);
        open_gate(ready);
        wait_at(merged);
        expect_merged(own, PAGES, inherited, "the child's equal pages");
        expect_merged(inherited, PAGES, own, "the child's equal pages");
        verify_copies(inherited, PAGES, 2, "in the child, after its parent wrote");
        copies(own, PAGES, 4);
        exit(0);
    }
    copies(own, PAGES, 2);
    wait_at(ready);
    uint32_t saved = merge();
    EXPECT(saved >= 3 * PAGES - 1, "%u frames were saved, and not %u", saved, 3 * PAGES - 1);
    copies(inherited, PAGES, 3);
    open_gate(merged);
    expect_child_passes();
    verify_copies(own, PAGES, 2, "in the parent, after its child wrote");
}

CHECK(all_zeros, "all-zeros")
{
    page_t *untouched = new_pages(1), *pages = new_pages(PAGES);
    for (uint32_t page = 0; page < PAGES; page++)
        pages[page][0] = untouched[0][0];
    merge();
    expect_merged(pages, PAGES, untouched, "pages of zeros and zero_frame");
    fill(pages, 1, 1);
    EXPECT(!untouched[0][1] && !pages[1][1], "a write reached zero_frame");
}

/* Each page is changed so as to fool a hash that samples, or that adds or xors words or bytes. */
static void disturb(page_t *page, uint32_t way)
{
    volatile uint32_t *words = *page;
    uint32_t first = words[way], second = words[WORDS - 1 - way];
    if (way % 4 == 0) {
        words[way] = second;
        words[WORDS - 1 - way] = first;
    } else if (way % 4 == 1) {
        words[way] ^= 1U << 31;
        words[way + 32] ^= 1U << 31;
    } else if (way % 4 == 2) {
        words[way] += 1;
        words[way + 1] -= 2;
        words[way + 2] += 1;
    } else {
        words[WORDS - 1 - way / 4 * 61] ^= 1U << (31 - way / 4);
    }
}

CHECK(near_misses, "near-misses")
{
    enum { WAYS = 64 };
    page_t *pages = copies(new_pages(WAYS + 2), WAYS + 2, 2), *equal = pages + WAYS;
    for (uint32_t way = 0; way < WAYS; way++)
        disturb(pages + way, way);
    merge();
    expect_merged(equal, 2, equal, "equal pages");
    for (uint32_t page = 0; page < WAYS; page++)
        for (uint32_t other = page + 1; other <= WAYS; other++)
            EXPECT(place_of(pages[page]) != place_of(pages[other]), "unequal pages were merged");
}

CHECK(off_limits, "off-limits")
{
    page_t *file = map_scratch(MAP_SHARED), *private = map_scratch(MAP_PRIVATE);
    page_t *own = new_pages(3);
    for (uint32_t page = 0; page < 3; page++)
        memset((void *)own[page], ' ', PAGE_SIZE);
    file[0][0] = file[1][0] = private[2][0] = private[3][0];
    mprotect((void *)own[1], PAGE_SIZE, PROT_NONE);
    mprotect((void *)own[2], PAGE_SIZE, PROT_READ);
    merge();
    expect_merged(own, 3, private + 2, "anonymous pages and a private copy of a file's");
    EXPECT(place_of(file[0]) != place_of(own) && place_of(file[1]) != place_of(file[0]) &&
               place_of(private[3]) != place_of(own),
           "a file's page was merged");
    EXPECT(!(entry_of(own[1]) & USER), "a page with PROT_NONE became readable");
    EXPECT(status_of_writing(own[2]) == KILLED_BY_SEGV, "a read-only page became writable");
    file[0][0] = 1;
    EXPECT(own[0][0] == SPACES && file[1][0] == SPACES, "a write to a file shows in another page");
}

/* Swap has an old copy of each page, and only its entry's dirty bit says that it is old. */
static void merge_dirty_pages(void)
{
    page_t *pages = filled_pages(PAGES);
    page_out(pages, PAGES);
    verify(pages, PAGES, 1, "back from swap");
    copies(pages, PAGES, 2);
    merge();
    expect_merged(pages, PAGES, pages, "equal pages that have slots");
    page_out(pages, PAGES);
    verify_copies(pages, PAGES, 2, "after merging and eviction, which needs the dirty bit");
    fill(pages, PAGES, 3);
    verify(pages, PAGES, 3, "after writing to merged pages that had been in swap");
}

static void merge_pages_whose_slots_are_shared(void)
{
    page_t *pages = copies(new_pages(PAGES), PAGES, 4);
    page_out(pages, PAGES);
    if (fork() == 0) {
        verify_copies(pages, PAGES, 4, "in the child");
        merge();
        expect_merged(pages, PAGES, pages, "equal pages whose slots another process names");
        page_out(copies(pages, PAGES, 5), PAGES);
        exit(0);
    }
    expect_child_passes();
    verify_copies(pages, PAGES, 4, "in the parent, whose entries named the slots");
}

static void merge_during_writes(void)
{
    page_t *pages = copies(new_pages(PAGES), PAGES, 6);
    for (uint32_t page = 0; page < PAGES; page++)
        rig(RIG_EVICT, (vaddr_t)pages[page]);
    rig(RIG_HOLD_DISKS, 400);
    rig(RIG_START_WRITES, 0);
    sleep_milliseconds(20);
    verify_copies(pages, PAGES / 2, 6, "while it was being written");
    merge();
    page_out(pages, PAGES / 2);
    verify_copies(pages, PAGES, 6, "after a pass during its write");
}

CHECK(merged_in_swap, "merged-in-swap")
{
    rig(RIG_ALLOW_SECONDS, 20);
    merge_dirty_pages();
    merge_pages_whose_slots_are_shared();
    merge_during_writes();
}

CHECK(short_of_memory, "short-of-memory")
{
    enum { FEW = 4 };
    rig(RIG_ALLOW_SECONDS, 20);
    page_t *pages = new_pages(FEW);
    for (uint32_t nth = 1; nth <= 12; nth++) {
        struct gate gate = new_gate();
        copies(pages, FEW, nth);
        int child = fork();
        if (child) {
            rig(RIG_FAIL_ALLOCATION, nth);
            merge();
            rig(RIG_FAIL_ALLOCATION, 0);
            open_gate(gate);
            expect_child_passes();
        } else {
            wait_at(gate);
        }
        verify_copies(pages, FEW, nth, "after a pass in which an allocation failed");
        if (!child)
            exit(0);
        merge();
        expect_merged(pages, FEW, pages, "after one more pass, equal pages");
    }
}

/* On the grader's machine, 100 million instructions take 3.2 s. */
CHECK(many_pages, "many-pages")
{
    enum { PAIRS = 1200, MOST_MS = 3200 };
    page_t *pages = new_pages(2 * PAIRS);
    for (uint32_t page = 0; page < 2 * PAIRS; page++)
        pages[page][WORDS - 3] = 1 + page % PAIRS;
    rig(RIG_ALLOW_SECONDS, 6);
    uint32_t began = milliseconds();
    merge();
    uint32_t took = milliseconds() - began;
    printf("the pass took %u ms\n", took);
    EXPECT(took < MOST_MS, "the pass took over 100 million instructions");
    for (uint32_t page = 0; page < PAIRS; page++) {
        expect_merged(pages + page, 1, pages + page + PAIRS, "equal pages");
        EXPECT(pages[page][WORDS - 3] == 1 + page, "unequal pages were merged");
    }
}

/* The busy pages are equal to one another whenever the check sleeps, but never for long. */
CHECK(background, "background")
{
    enum { ROUNDS = 100, BUSY = 8 };
    rig(RIG_ALLOW_SECONDS, 20);
    page_t *quiet = copies(new_pages(PAGES), PAGES, 2), *busy = new_pages(BUSY);
    for (uint32_t round = 1; round <= ROUNDS; round++) {
        for (uint32_t page = 0; page < BUSY; page++)
            busy[page][0] = round;
        sleep_milliseconds(1);
        EXPECT(place_of(busy[0]) != place_of(busy[1]), "pages that keep changing were merged");
    }
    expect_merged(quiet, PAGES, quiet, "after many passes, quiet equal pages");
    verify_copies(quiet, PAGES, 2, "after merging");
    EXPECT(kernel_counter("frames_merged") >= PAGES - 1, "counters.frames_merged is too low");
}

/*
 * narrow CASE: each steers the kernel into one narrow place, where a small mistake would otherwise
 * show only by chance. /data is 1,200 pages, each of which begins with its number.
 */
#include "mapping_checks.h"

#include "kernel/syscall/quire_abi.h"
#include <sched.h>
#include <sys/sysinfo.h>

enum { FILE_PAGES = 1200, TABLE_SPAN = 4 * MIB };

static long faults(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_minflt + usage.ru_majflt;
}

/*
 * A populated page has never been accessed, so Clock always has another victim than the hot page,
 * provided that the MMU sets its R again. Nothing here loads CR3, which would hide a stale entry.
 */
static void accessed_bit_is_set_again(void)
{
    volatile char *hot = map_private(1);
    char *cold = map_private(400);
    long lost = 0;
    for (int i = 0; i < 400; i++) {
        long before = faults();
        *hot = 1;
        lost += i >= 100 && faults() != before;
        char *page = cold + i * PAGE;
        if (mmap(page, PAGE, READ_WRITE, PRIVATE | MAP_FIXED | MAP_POPULATE, -1, 0) != page)
            abort();
    }
    CHECK(counter("evictions") > 300);
    EQUAL(lost, 0);
}

/* The second store must set the dirty bit that the first fsync() cleared. */
static void dirty_bit_is_set_again(void)
{
    int file = open("/data", O_RDWR);
    volatile char *page = map(1, READ_WRITE, MAP_SHARED, file);
    *page = 'a';
    fsync(file);
    *page = 'b';
    WORKS(madvise((void *)page, PAGE, MADV_PAGEOUT));
    EQUAL(in_core((void *)page, 1), 0);
    EQUAL(*page, 'b');
}

/* Its policy clears M as it looks for a victim, in pages that have an older copy in swap. */
static void cleared_dirty_bit_is_remembered(void)
{
    char *memory = map_private(100);
    for (int seed = 1000; seed <= 3000; seed += 1000)
        stamp(memory, 100, seed);
    CHECK(has_stamps(memory, 100, 3000));
}

static void page_out(char *memory, size_t pages)
{
    WORKS(madvise(memory, pages * PAGE, MADV_PAGEOUT));
}

/* Swap has 255 slots, and 200 of them hold copies of pages that are back in memory. */
static void spare_slots_are_taken_back(void)
{
    char *first = map_private(200), *second = map_private(200);
    stamp(first, 200, 1);
    stamp(second, 200, 2);
    page_out(first, 200);
    CHECK(has_stamps(first, 200, 1));
    page_out(second, 200);
    EQUAL(in_core(second, 200), 0);
    CHECK(has_stamps(second, 200, 2));
    page_out(first, 200);
    CHECK(has_stamps(first, 200, 1));
}

static long free_slots(void)
{
    struct sysinfo system;
    sysinfo(&system);
    return system.freeswap / (PAGE / system.mem_unit);
}

/* A child brings the pages into the swap cache. Then the last entries that name their slots go. */
static void unwanted_copies_are_dropped(void)
{
    char *memory = map_private(8);
    stamp(memory, 8, 1);
    page_out(memory, 8);
    EQUAL(IN_CHILD(CHECK(has_stamps(memory, 8, 1))), 0);
    long before = free_slots();
    WORKS(munmap(memory, 8 * PAGE));
    EQUAL(free_slots() - before, 8);
}

/* The child alone maps the frames, but our entries name their slots, so it must write to copies. */
static void swapped_pages_are_copied_on_write(void)
{
    char *memory = map_private(8);
    stamp(memory, 8, 1);
    page_out(memory, 8);
    EQUAL(IN_CHILD(stamp(memory, 8, 2)), 0);
    CHECK(has_stamps(memory, 8, 1));
}

/* The disk is slow. While a child's write of the page is in flight, we dirty it and evict it. */
static void evicted_again_during_its_write(void)
{
    char *page = map(1, READ_WRITE, SHARED, -1), *ballast = map_private(32);
    stamp(ballast, 32, 1);
    page_out(ballast, 32);
    long writes = counter("swap_writes");
    if (fork() == 0) {
        *page = 'a';
        page_out(page, 1);
        _exit(0);
    }
    while (counter("swap_writes") == writes)
        sched_yield();
    EQUAL(GROWTH("soft_faults_modified", *page = 'b'), 1);
    page_out(page, 1);
    EQUAL(reap(), 0);
    EQUAL(*page, 'b');
}

/*
 * Reading the file fills standby in order, and page tables then use up the free frames. So the page
 * table for the next fault comes from standby, where the page that faulted is the oldest.
 */
static void mapped_from_the_end_of_standby(void)
{
    enum { ROUNDS = 4, TABLES = 24 };
    static unsigned char is_cached[FILE_PAGES];
    static char buffer[PAGE];
    int file = open("/data", O_RDONLY);
    volatile char *sparse = map(TABLES * TABLE_SPAN / PAGE, PROT_READ, PRIVATE, -1);
    char *views[ROUNDS];
    for (int i = 0; i < ROUNDS; i++)
        views[i] = map(3 * TABLE_SPAN / PAGE, PROT_READ, MAP_SHARED, file);
    int found[ROUNDS], wanted[ROUNDS];
    mincore(views[0], FILE_PAGES * PAGE, is_cached);
    while (read(file, buffer, PAGE) == PAGE)
        continue;

    for (int table = 0; table < TABLES; table++)
        (void)sparse[table * TABLE_SPAN];
    for (int i = 0; i < ROUNDS; i++) {
        mincore(views[0], FILE_PAGES * PAGE, is_cached);
        for (wanted[i] = i ? wanted[i - 1] + 1 : 0; !is_cached[wanted[i]];)
            wanted[i]++;
        found[i] = *(volatile int *)(views[i] + wanted[i] * PAGE);
    }
    CHECK(wanted[0] > 0 && memcmp(found, wanted, sizeof found) == 0);
}

/*
 * Under a sampled policy, pages that were once watched must be sampled again: we keep using them,
 * so LRU must keep them while a stream of others goes by.
 */
static void sampled_after_a_watch(void)
{
    enum { HOT = 8, COLD = 600 };
    char *hot = map_private(HOT), *cold = map_private(COLD);
    struct watch_request request = {.address = (uintptr_t)hot, .length = HOT * PAGE};
    WORKS(syscall(SYS_QUIRE_WATCH, &request));
    stamp(hot, HOT, 1);
    WORKS(syscall(SYS_QUIRE_WATCH, NULL));
    long lost = 0;
    for (int i = 0; i < COLD; i++) {
        cold[i * PAGE] = 1;
        long before = faults();
        stamp(hot, HOT, 1);
        lost += faults() - before;
    }
    EQUAL(lost, 0);
}

static void watching_leaves_one_region(void)
{
    char *memory = map_private(6);
    struct watch_request request = {.address = (uintptr_t)memory + PAGE, .length = 2 * PAGE};
    WORKS(syscall(SYS_QUIRE_WATCH, &request));
    WORKS(syscall(SYS_QUIRE_WATCH, NULL));
    WORKS(mremap(memory, 6 * PAGE, 12 * PAGE, MREMAP_MAYMOVE));
}

/* Only a 32-bit kernel can be given so large an offset. */
static void offsets_do_not_wrap(void)
{
    int file = open("/data", O_RDWR);
    FAILS(syscall(SYS_mmap2, 0, 0xFFFFF000, PROT_READ, MAP_SHARED, file, 0xFFFFFFFF), EOVERFLOW);
    FAILS(syscall(SYS_mmap2, 0, 2 * PAGE, PROT_READ, MAP_SHARED, file, 0xFFFFFFFE), EOVERFLOW);
    char *last = (char *)syscall(SYS_mmap2, 0, PAGE, PROT_READ, MAP_SHARED, file, 0xFFFFFFFE);
    EQUAL(READING(last), BUS_ERROR);
    FAILS(mremap(last, PAGE, 3 * PAGE, MREMAP_MAYMOVE), EINVAL);
}

int main(int argc, char **argv)
{
    static const struct test_case cases[] = {
        CASE(accessed_bit_is_set_again),
        CASE(dirty_bit_is_set_again),
        CASE(cleared_dirty_bit_is_remembered),
        CASE(spare_slots_are_taken_back),
        CASE(unwanted_copies_are_dropped),
        CASE(swapped_pages_are_copied_on_write),
        CASE(evicted_again_during_its_write),
        CASE(mapped_from_the_end_of_standby),
        CASE(sampled_after_a_watch),
        CASE(watching_leaves_one_region),
        CASE(offsets_do_not_wrap),
        {0},
    };
    setvbuf(stdout, NULL, _IOLBF, 0);
    return argc != 2 || run_cases(cases, argv[1]);
}

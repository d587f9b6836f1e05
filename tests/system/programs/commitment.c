/* commitment CASE: what the kernel grants and refuses, of huge pages and under the option
 * `overcommit`. */
#include "mapping_checks.h"

enum { HUGE = 4 * MIB, HUGE_PAGES = HUGE / PAGE, GIB = 1 << 30 };

static char *try_to_map(size_t size, int protection, int flags)
{
    return mmap(NULL, size, protection, flags, -1, 0);
}

static char *try_huge(size_t count)
{
    return try_to_map(count * HUGE, READ_WRITE, PRIVATE | MAP_HUGETLB);
}

/* More than 16 MiB of RAM holds, with a page table made after every 64 pages. */
static char *use_all_of_ram(void)
{
    char *memory = map_private(64 * HUGE_PAGES);
    for (int table = 0; table < 64; table++)
        stamp(memory + table * HUGE, 64, table << 16);
    return memory;
}

static void huge_in_used_ram(void)
{
    char *memory = use_all_of_ram(), *huge;
    CHECK(GROWTH("evictions", CHECK((huge = try_huge(1)) != MAP_FAILED)) < 3 * HUGE_PAGES / 2);
    stamp(huge, HUGE_PAGES, 1);
    bool is_whole = true;
    for (int table = 0; table < 64; table++)
        is_whole &= has_stamps(memory + table * HUGE, 64, table << 16);
    CHECK(is_whole && has_stamps(huge, HUGE_PAGES, 1));
}

/* Every kind of page is in the way: locked, shared with a child, a file's, and waiting. */
static void huge_among_all_kinds(void)
{
    char *locked = map_private(100), *file = map(64, READ_WRITE, MAP_SHARED, open("/data", O_RDWR));
    stamp(locked, 100, 1);
    stamp(file, 64, 2);
    WORKS(mlock(locked, 100 * PAGE));
    char *rest = map_private(3 * HUGE_PAGES);
    stamp(rest, 3 * HUGE_PAGES, 3);
    EQUAL(IN_CHILD(CHECK(try_huge(2) != MAP_FAILED), CHECK(has_stamps(locked, 100, 1))), 0);
    CHECK(has_stamps(locked, 100, 1) && has_stamps(file, 64, 2));
    CHECK(has_stamps(rest, 3 * HUGE_PAGES, 3));
}

/* Run it with a bad frame in all blocks but one. */
static void hopeless_huge(void)
{
    use_all_of_ram();
    usleep(100000);
    EQUAL(GROWTH("evictions", FAILS(try_huge(2), ENOMEM)), 0);
}

/* Run it with room for one. Both ask before either has finished waiting for the disk. */
static void two_ask_at_once(void)
{
    int go[2] = {0}, done[2] = {0};
    char byte, got[2] = {0};
    stamp(map_private(2 * HUGE_PAGES), 2 * HUGE_PAGES, 1);
    CHECK(pipe(go) == 0 && pipe(done) == 0);
    for (int i = 0; i < 2; i++) {
        if (fork() == 0) {
            close(go[1]);
            byte = read(go[0], &byte, 1) == 0 && try_huge(1) != MAP_FAILED;
            _exit(write(done[1], &byte, 1) < 0 || pause());
        }
    }
    close(go[1]);
    CHECK(read(done[0], &got[0], 1) == 1 && read(done[0], &got[1], 1) == 1);
    EQUAL(got[0] + got[1], 1);
}

/* The rest run with 2,000 frames and 8 MiB of swap: 4,047 pages in all, and 3,047 under `never`. */
static void always(void)
{
    WORKS(try_to_map(GIB, READ_WRITE, PRIVATE));
    WORKS(try_to_map(GIB / 2, READ_WRITE, SHARED));
    WORKS(sbrk(GIB / 2));
}

static void refuses_the_absurd(void)
{
    FAILS(try_to_map(GIB, READ_WRITE, PRIVATE), ENOMEM);
    FAILS(try_to_map(GIB, PROT_READ, SHARED), ENOMEM);
    FAILS(sbrk(GIB), ENOMEM);
    FAILS(mremap(map_private(1), PAGE, GIB, MREMAP_MAYMOVE), ENOMEM);
    char *reserved = map(GIB / PAGE, PROT_NONE, PRIVATE, -1);
    FAILS(mprotect(reserved, GIB, READ_WRITE), ENOMEM);
    WORKS(mprotect(reserved, PAGE, READ_WRITE));
    WORKS(munmap(reserved, GIB));
    int file = open("/data", O_RDWR);
    FAILS(mmap(NULL, GIB, READ_WRITE, MAP_PRIVATE, file, 0), ENOMEM);
    WORKS(munmap(map(GIB / PAGE, READ_WRITE, MAP_SHARED, file), GIB));
}

static void heuristic(void)
{
    refuses_the_absurd();
    FAILS(try_to_map(4048 * PAGE, READ_WRITE, PRIVATE), ENOMEM);
    WORKS(try_to_map(GIB, READ_WRITE, PRIVATE | MAP_NORESERVE));
    WORKS(try_to_map(4047 * PAGE, READ_WRITE, PRIVATE));
    EQUAL(IN_CHILD(WORKS(try_to_map(4047 * PAGE, READ_WRITE, PRIVATE))), 0);
}

/* A program that takes all that it is promised is never killed for it. */
static void never(void)
{
    refuses_the_absurd();
    FAILS(try_to_map(GIB, READ_WRITE, PRIVATE | MAP_NORESERVE), ENOMEM);
    char *memory = map_private(2000);
    FAILS(try_to_map(1100 * PAGE, READ_WRITE, PRIVATE), ENOMEM);
    FAILS(fork(), ENOMEM);
    WORKS(mmap(memory, 2000 * PAGE, READ_WRITE, PRIVATE | MAP_FIXED, -1, 0));
    WORKS(mprotect(memory, 2000 * PAGE, PROT_READ));
    FAILS(try_to_map(1100 * PAGE, READ_WRITE, SHARED), ENOMEM);
    WORKS(munmap(memory, 2000 * PAGE));
    memory = map(2000, READ_WRITE, SHARED, -1);
    EQUAL(IN_CHILD(stamp(memory, 2000, 1)), 0);
    int pages = 2000;
    for (char *page; (page = try_to_map(PAGE, READ_WRITE, PRIVATE)) != MAP_FAILED; pages++)
        *page = 1;
    CHECK(pages > 2900 && pages < 3047 && has_stamps(memory, 2000, 1));
    EQUAL(WRITING((char *)0xC0000000 - MIB), UNMAPPED);
}

int main(int argc, char **argv)
{
    static const struct test_case cases[] = {
        CASE(huge_in_used_ram),
        CASE(huge_among_all_kinds),
        CASE(hopeless_huge),
        CASE(two_ask_at_once),
        CASE(always),
        CASE(heuristic),
        CASE(never),
        {0},
    };
    setvbuf(stdout, NULL, _IOLBF, 0);
    return argc != 2 || run_cases(cases, argv[1]);
}

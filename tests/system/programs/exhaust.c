/* exhaust SCENARIO [NUMBER]: uses up one resource, or goes on working with very little of it. */
#include "survival.h"

#include <sys/stat.h>

enum { TABLE_SPAN = 1024 * PAGE, MOST_PAGES = 600000 };

static void hog(unsigned flags)
{
    fill(map_pages(MOST_PAGES, flags), MOST_PAGES, 7);
}

/* Each of these faults needs two frames: the file's page, and the copy of it. */
static void hog_by_copying(unsigned unused)
{
    int file = open("/bin/exhaust", O_RDONLY);
    for (;;) {
        volatile char *page = mmap(NULL, PAGE, READ_WRITE, MAP_PRIVATE, file, 0);
        REQUIRE(page != MAP_FAILED);
        *page = 1;
    }
}

static void work(unsigned pages)
{
    char *data = map_pages(pages, MAP_PRIVATE);
    for (uint32_t stamp = getpid() * 4, pass = 0; pass < 2; pass++, stamp++)
        REQUIRE(holds(fill(data, pages, stamp), pages, stamp));
    munmap(data, pages * PAGE);
}

/* One `movs` whose source and destination each straddle two pages. */
static void straddle(char *pages)
{
    char *from = pages + PAGE - 2, *to = pages + 3 * PAGE - 2;
    strcpy(from, "123");
    page_out(pages, 4);
    __asm__ volatile("movsl" : "+S"(from), "+D"(to) : : "memory");
    REQUIRE(strcmp(to - 4, "123") == 0);
}

static void crowd(unsigned processes)
{
    for (unsigned i = 0; i < processes; i++) {
        if (!must_fork()) {
            work(40);
            straddle(map_pages(4, MAP_PRIVATE));
            _exit(0);
        }
    }
    wait_for_successes(processes);
}

/* Each process forks until it is refused, and none leaves before all have been. */
static void fork_bomb(unsigned unused)
{
    int forking[2];
    char byte;
    REQUIRE(pipe(forking) == 0);
    for (pid_t child = 0; child >= 0;)
        child = fork();
    REQUIRE(errno == EAGAIN || errno == ENOMEM);
    close(forking[1]);
    REQUIRE(read(forking[0], &byte, 1) == 0);
    for (int status; wait(&status) > 0;)
        REQUIRE(status == 0);
}

/* The bomb is still going when the first process ends, and with it the machine. */
static void endless_bomb(unsigned unused)
{
    if (must_fork()) {
        work(200);
        return;
    }
    for (;;)
        if (fork() < 0 && waitpid(-1, NULL, WNOHANG) < 0)
            _exit(0);
}

/* A read takes no frame, but it takes a page table. */
static void make_tables(const volatile char *start, size_t count)
{
    for (size_t table = 0; table < count; table++)
        REQUIRE(start[table * TABLE_SPAN] == 0);
}

/* The parent is the larger, but its data can be swapped, so the child must be the one to die. */
static void page_tables_beside_data(unsigned pages)
{
    char *data = fill(map_pages(pages, MAP_PRIVATE), pages, 7);
    char *sparse = map_pages(MOST_PAGES, MAP_PRIVATE);
    make_tables(sparse, 200);
    pid_t child = must_fork();
    if (!child) {
        munmap(data, pages * PAGE);
        make_tables(sparse, MOST_PAGES / (TABLE_SPAN / PAGE));
        _exit(0);
    }
    REQUIRE(status_of(child) == 128 + SIGKILL && holds(data, pages, 7));
}

/* After each refusal there must be room left to compute, and to read the program's own code. */
static void refused(char *spare)
{
    REQUIRE(errno == ENOMEM || errno == EAGAIN);
    REQUIRE(holds(fill(spare, 100, 7), 100, 7));
}

static void regions(unsigned unused)
{
    char *spare = map_pages(100, MAP_PRIVATE), *page = map_pages(MOST_PAGES, MAP_PRIVATE);
    while (mprotect(page, PAGE, PROT_READ) == 0)
        page += 2 * PAGE;
    refused(spare);
}

static void shared_mappings(unsigned unused)
{
    char *spare = map_pages(100, MAP_PRIVATE), *page;
    while ((page = try_to_map(1, MAP_SHARED)) != MAP_FAILED)
        *page = 1;
    refused(spare);
}

/* Each open file here keeps three inodes in memory, and each child may have 128. */
static void open_files(unsigned unused)
{
    char *spare = map_pages(100, MAP_PRIVATE), byte;
    int go[2], done[2];
    REQUIRE(pipe(go) == 0 && pipe(done) == 0);
    for (int child = 0; child < 20; child++) {
        if (!must_fork()) {
            close(go[1]);
            REQUIRE(read(go[0], &byte, 1) == 0);
            while (open("/proc/self/fd", O_RDONLY) >= 0)
                continue;
            close(done[1]);
            pause();
        }
    }
    REQUIRE(close(go[1]) == 0 && close(done[1]) == 0 && read(done[0], &byte, 1) == 0);
    while (mkdir("deeper", 0755) == 0 && chdir("deeper") == 0)
        continue;
    refused(spare);
}

static void pipes(unsigned unused)
{
    char *spare = map_pages(100, MAP_PRIVATE);
    for (int ends[2]; pipe2(ends, O_NONBLOCK) == 0;)
        while (write(ends[1], spare, PAGE) > 0)
            continue;
    refused(spare);
}

static void tape(unsigned unused)
{
    char *spare = map_pages(100, MAP_PRIVATE);
    REQUIRE(syscall(SYS_QUIRE_TAPE, map_pages(4096, MAP_PRIVATE), 4096 * WORDS) < 0);
    refused(spare);
}

static void lock_everything(unsigned unused)
{
    char *spare = map_pages(100, MAP_PRIVATE), *data = map_pages(4096, MAP_PRIVATE);
    unsigned locked = 0;
    while (mlock(data + locked * PAGE, PAGE) == 0)
        locked++;
    REQUIRE(locked > 0 && mlockall(MCL_CURRENT) < 0);
    fill(data, locked, 8);
    refused(spare);
    REQUIRE(holds(data, locked, 8));
}

/* A locked stack grows without asking. */
static void lock_stack(unsigned unused)
{
    volatile char here;
    char *bottom = (char *)((uintptr_t)&here & -PAGE) - 16 * PAGE;
    *(volatile char *)bottom = 1;
    REQUIRE(mlock(bottom, PAGE) == 0);
    for (volatile char *page = bottom;; page -= PAGE)
        *page = 1;
}

/* Its children end, or are killed, while their pages are on the way to or from the disk. */
static void end_in_flight(unsigned rounds)
{
    enum { PAGES = 96 };
    char *inherited = fill(map_pages(PAGES, MAP_PRIVATE), PAGES, 7);
    for (unsigned round = 0; round < rounds; round++) {
        int ready[2];
        char byte;
        REQUIRE(pipe(ready) == 0);
        pid_t child = must_fork();
        if (!child) {
            char *own = fill(map_pages(PAGES, round & 4 ? MAP_SHARED : MAP_PRIVATE), PAGES, 8);
            close(ready[1]);
            madvise(round & 2 ? own : inherited, PAGES * PAGE, MADV_WILLNEED);
            while (round & 1)
                REQUIRE(holds(inherited, PAGES, 7) && holds(fill(own, PAGES, 9), PAGES, 9));
            _exit(0);
        }
        close(ready[1]);
        REQUIRE(read(ready[0], &byte, 1) == 0 && close(ready[0]) == 0);
        REQUIRE(holds(inherited, round % PAGES, 7));
        if (round & 1)
            kill(child, SIGKILL);
        REQUIRE(status_of(child) == (round & 1 ? 128 + SIGKILL : 0));
    }
    REQUIRE(holds(inherited, PAGES, 7));
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"hog", hog},
        {"copier", hog_by_copying},
        {"work", work},
        {"crowd", crowd},
        {"bomb", fork_bomb},
        {"endless-bomb", endless_bomb},
        {"tables", page_tables_beside_data},
        {"regions", regions},
        {"shared", shared_mappings},
        {"files", open_files},
        {"pipes", pipes},
        {"tape", tape},
        {"lock", lock_everything},
        {"lock-stack", lock_stack},
        {"in-flight", end_in_flight},
    };
    return run_scenario(scenarios, COUNT_OF(scenarios), argv);
}

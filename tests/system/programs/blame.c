/*
 * blame SCENARIO [NUMBER]: one process holds memory in a way that is easy to overlook, and another,
 * which holds less, is the one to find that there is none left. The first must pay for it.
 */
#include "survival.h"

#include "kernel/syscall/segment_abi.h"

enum { TABLE_SPAN = 1024 * PAGE, KILLED = 128 + SIGKILL };

/* Runs `hoard` in a child, which then waits to be killed. */
static pid_t start_hog(void (*hoard)(void))
{
    int done[2];
    char byte;
    REQUIRE(pipe(done) == 0);
    pid_t hog = must_fork();
    if (!hog) {
        hoard();
        close(done[1]);
        pause();
    }
    close(done[1]);
    REQUIRE(read(done[0], &byte, 1) == 0 && close(done[0]) == 0);
    REQUIRE(waitpid(hog, NULL, WNOHANG) == 0);
    return hog;
}

/* Its own tables are more than the hog's, and the last of them do not fit. */
static void need_tables(void (*hoard)(void), bool hog_dies)
{
    enum { TABLES = 60, PAGES = 100 };
    const volatile char *sparse = map_pages(TABLES * TABLE_SPAN / PAGE, MAP_PRIVATE);
    char *data = map_pages(PAGES, MAP_PRIVATE);
    pid_t hog = start_hog(hoard);
    for (int table = 0; table < TABLES; table++)
        REQUIRE(sparse[table * TABLE_SPAN] == 0);
    REQUIRE(holds(fill(data, PAGES, 7), PAGES, 7));
    if (!hog_dies)
        kill(hog, SIGTERM);
    REQUIRE(status_of(hog) == (hog_dies ? KILLED : 128 + SIGTERM));
}

static void fill_pipes(void)
{
    static char page[PAGE];
    for (int ends[2]; pipe2(ends, O_NONBLOCK) == 0;)
        while (write(ends[1], page, PAGE) > 0)
            continue;
    REQUIRE(errno == ENOMEM);
}

static void pipes(unsigned unused)
{
    need_tables(fill_pipes, true);
}

static void make_arenas(void)
{
    enum { BUDDY = 6, STEP = 1024 };
    for (int arena = 0; arena < ARENAS; arena++)
        for (int units = ARENA_MOST_UNITS; units > 0; units -= STEP)
            if (syscall(SYS_QUIRE_ARENA_START, arena, BUDDY, units, 0) == 0)
                break;
}

static void arenas(unsigned unused)
{
    need_tables(make_arenas, true);
}

static void lock_all_that_it_may(void)
{
    for (char *page = map_pages(4096, MAP_PRIVATE); mlock(page, PAGE) == 0;)
        page += PAGE;
}

static void locks(unsigned unused)
{
    need_tables(lock_all_that_it_may, true);
}

/* The tape stays when its loader has gone, so it is the tape that must go. */
static void load_tape_and_lock_the_rest(void)
{
    pid_t loader = must_fork();
    if (!loader)
        _exit(syscall(SYS_QUIRE_TAPE, map_pages(4096, MAP_PRIVATE), 4096 * WORDS) == 0);
    REQUIRE(status_of(loader) == 0);
    lock_all_that_it_may();
}

static void tape(unsigned unused)
{
    need_tables(load_tape_and_lock_the_rest, false);
}

/* With 512 frames and no swap, of which the hog has 250, they run out before we have as many. */
static void need_pages(pid_t hog, unsigned pages)
{
    REQUIRE(holds(fill(map_pages(pages, MAP_PRIVATE), pages, 7), pages, 7));
    REQUIRE(status_of(hog) == KILLED);
}

static void fill_shared_memory_and_unmap_it(void)
{
    char *memory = fill(map_pages(250, MAP_SHARED), 250, 8);
    REQUIRE(munmap(memory + PAGE, 249 * PAGE) == 0);
}

static void unmapped(unsigned unused)
{
    need_pages(start_hog(fill_shared_memory_and_unmap_it), 220);
}

static void fill_private_memory(void)
{
    fill(map_pages(250, MAP_PRIVATE), 250, 8);
}

/* Pages that were only read are many entries, and no frames. */
static void zeros(unsigned unused)
{
    pid_t hog = start_hog(fill_private_memory);
    REQUIRE(holds(map_pages(2000, MAP_PRIVATE), 2000, 0));
    need_pages(hog, 220);
}

/* Shared memory that we map ten times is held once. */
static void aliases(unsigned unused)
{
    pid_t hog = start_hog(fill_private_memory);
    char *memory = fill(map_pages(30, MAP_SHARED), 30, 9);
    for (int i = 0; i < 10; i++)
        REQUIRE(holds(mremap(memory, 0, 30 * PAGE, MREMAP_MAYMOVE), 30, 9));
    need_pages(hog, 190);
}

/* Locked frames are not there for the kernel to grow into. */
static void lock_then_map(unsigned pages)
{
    char *spare = map_pages(100, MAP_PRIVATE);
    REQUIRE(mlock(map_pages(pages, MAP_PRIVATE), pages * PAGE) == 0);
    while (try_to_map(1, MAP_SHARED) != MAP_FAILED)
        continue;
    REQUIRE(errno == ENOMEM && holds(fill(spare, 100, 7), 100, 7));
}

/* While a locked region moves, its pages count once, so another process is refused nothing. */
static void move_locked(unsigned pages)
{
    char *place = map_pages(2 * pages, MAP_PRIVATE), *other = place + pages * PAGE;
    pid_t mapper = must_fork();
    while (!mapper)
        REQUIRE(munmap(map_pages(1, MAP_PRIVATE), PAGE) == 0);
    REQUIRE(mlock(fill(place, pages, 7), pages * PAGE) == 0);
    for (int move = 0; move < 200; move++) {
        char *left = place;
        place = mremap(place, pages * PAGE, pages * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, other);
        REQUIRE(place == other);
        other = left;
    }
    REQUIRE(holds(place, pages, 7) && kill(mapper, SIGTERM) == 0);
    REQUIRE(status_of(mapper) == 128 + SIGTERM);
}

/* The disk refuses every write to /data, which is larger than memory. */
static void unwritable(unsigned pages)
{
    static char page[PAGE];
    int file = open("/data", O_RDWR);
    ssize_t written = PAGE;
    for (unsigned i = 0; i < pages && written == PAGE; i++)
        written = write(file, fill(page, 1, 7), PAGE);
    REQUIRE(written < 0 && errno == EIO);
    REQUIRE(pread(file, page, PAGE, 0) < 0 && fsync(file) < 0 && errno == EIO);
    REQUIRE(holds(fill(map_pages(100, MAP_PRIVATE), 100, 7), 100, 7));

    /* With none of its pages left in memory, it is still known to be stale. */
    ftruncate(file, PAGE);
    REQUIRE(posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED) == 0);
    REQUIRE(close(file) == 0 && (file = open("/data", O_RDONLY)) >= 0);
    REQUIRE(pread(file, page, PAGE, 0) < 0 && errno == EIO);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"pipes", pipes},
        {"arenas", arenas},
        {"locks", locks},
        {"tape", tape},
        {"unmapped", unmapped},
        {"zeros", zeros},
        {"aliases", aliases},
        {"lock-then-map", lock_then_map},
        {"move-locked", move_locked},
        {"unwritable", unwritable},
    };
    return run_scenario(scenarios, COUNT_OF(scenarios), argv);
}

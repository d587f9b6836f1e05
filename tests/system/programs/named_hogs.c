/* named_hogs SCENARIO: takes all the shared memory by name that it can get, and leaves it. */
#include "survival.h"

#include <sys/shm.h>

static int open_named(unsigned number)
{
    char name[32];
    snprintf(name, sizeof name, "/dev/shm/%u", number);
    return open(name, O_RDWR | O_CREAT, 0600);
}

static void by_writing(unsigned stride)
{
    static char page[PAGE];
    for (unsigned number = 0;; number++) {
        int file = open_named(number);
        for (off_t at = 0; at < 1 << 30; at += stride * PAGE)
            if (file < 0 || pwrite(file, fill(page, 1, 7), PAGE, at) < 0)
                _exit(errno != ENOSPC);
        close(file);
    }
}

static void by_faulting(unsigned unused)
{
    fill(shmat(shmget(1, 1 << 30, IPC_CREAT), NULL, 0), (1 << 30) / PAGE, 7);
}

static void by_naming(unsigned unused)
{
    unsigned count = 0;
    while (close(open_named(count)) == 0)
        count++;
    REQUIRE(count > 50 && open_named(count) < 0 && errno == ENOSPC);
    for (count = 0; shmget(IPC_PRIVATE, PAGE, 0) >= 0;)
        REQUIRE(++count < 10);
}

/* One who maps a page of a large file is not to blame for all of it. */
static void beside_a_hog(unsigned pages)
{
    static char page[PAGE];
    int file = open_named(0);
    for (unsigned i = 0; i < pages; i++)
        REQUIRE(write(file, fill(page, 1, 7), PAGE) == PAGE);
    char *mapped = mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, file, 0);
    if (!must_fork())
        for (munmap(mapped, PAGE);;)
            fill(map_pages(16, MAP_PRIVATE), 16, 8);
    REQUIRE(status_of(-1) == 128 + SIGKILL && holds(mapped, 1, 7));
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {{"write", by_writing},
                                                {"fault", by_faulting},
                                                {"name", by_naming},
                                                {"beside", beside_a_hog}};
    return run_scenario(scenarios, COUNT_OF(scenarios), argv);
}

/* disk_delays SCENARIO [NUMBER]: uses a healthy disk whose answers come late. */
#include "survival.h"

#include <sys/uio.h>

enum { PAGES = 16, ROUNDS = 5, TIMEOUT_MS = 20, MIB = 1 << 20 };

static void round_trip(char *data, unsigned pages, uint32_t stamp)
{
    page_out(fill(data, pages, stamp), pages);
    REQUIRE(holds(data, pages, stamp));
}

/* Another process does nothing but make long system calls. */
static void beside_long_calls(unsigned mebibytes)
{
    int ready[2];
    char byte;
    REQUIRE(pipe(ready) == 0);
    pid_t child = must_fork();
    if (!child) {
        int null = open("/dev/null", O_WRONLY);
        struct iovec pieces[UIO_MAXIOV], zeros = {map_pages(MIB / PAGE, MAP_PRIVATE), MIB};
        for (unsigned i = 0; i < mebibytes; i++)
            pieces[i] = zeros;
        REQUIRE(write(null, zeros.iov_base, MIB) == MIB && write(ready[1], "", 1) == 1);
        for (;;)
            REQUIRE(writev(null, pieces, mebibytes) > 0);
    }
    close(ready[1]);
    REQUIRE(read(ready[0], &byte, 1) == 1);
    set_option("disk_timeout", TIMEOUT_MS);
    char *data = map_pages(1, MAP_PRIVATE);
    for (int round = 1; round <= ROUNDS; round++)
        round_trip(data, 1, round);
    REQUIRE(kill(child, SIGKILL) == 0 && status_of(child) == 128 + SIGKILL);
}

/* The test slows the disk down before it sends a byte. */
static void when_told(unsigned timeout)
{
    char *data = map_pages(PAGES, MAP_PRIVATE), byte;
    dprintf(STDOUT_FILENO, "ready\n");
    REQUIRE(read(STDIN_FILENO, &byte, 1) == 1);
    set_option("disk_timeout", timeout);
    dprintf(STDOUT_FILENO, "paging\n");
    round_trip(data, PAGES, 7);
    round_trip(data, PAGES, 8);
}

/* Four of these calls flush the disk's cache. Each of those gives `error`, if it can give any. */
static void sync_in_every_way(unsigned error)
{
    int file = open("/data", O_RDWR);
    char *data = mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, file, 0);
    REQUIRE(data != MAP_FAILED);
    REQUIRE(msync(fill(data, 1, 1), PAGE, MS_ASYNC) == 0);
    REQUIRE((msync(fill(data, 1, 2), PAGE, MS_SYNC) ? errno : 0) == error);
    REQUIRE(pwrite(file, "a", 1, 0) == 1 && (fsync(file) ? errno : 0) == error);
    REQUIRE(pwrite(file, "b", 1, 0) == 1 && (fdatasync(file) ? errno : 0) == error);
    sync();
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"long-calls", beside_long_calls},
        {"when-told", when_told},
        {"sync", sync_in_every_way},
    };
    return run_scenario(scenarios, COUNT_OF(scenarios), argv);
}

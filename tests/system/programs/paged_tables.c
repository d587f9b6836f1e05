/* paged_tables SCENARIO [NUMBER]: does things to memory whose page tables are in swap. */
#include "survival.h"

enum { MIB = 1 << 20, STRIDE = 4 * MIB, SPARSE_TABLES = 512, FEW_TABLES = 8 };

/* At a multiple of the stride, and far from the program's other regions. */
#define START ((char *)0x20000000)

static char *map_sparse(unsigned tables)
{
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;
    REQUIRE(mmap(START, tables * STRIDE, READ_WRITE, flags, -1, 0) == START);
    return START;
}

static void fill_sparse(char *start, unsigned tables, uint32_t stamp)
{
    for (unsigned i = 0; i < tables; i++)
        fill(start + i * STRIDE, 1, stamp + i);
}

static bool holds_sparse(const char *start, unsigned tables, uint32_t stamp)
{
    for (unsigned i = 0; i < tables; i++)
        if (!holds(start + i * STRIDE, 1, stamp + i))
            return false;
    return true;
}

static void send_out(char *start, unsigned tables)
{
    page_out(start, tables * (STRIDE / PAGE));
}

static char *on_disk(unsigned tables, uint32_t stamp)
{
    fill_sparse(map_sparse(tables), tables, stamp);
    send_out(START, tables);
    return START;
}

/* Neither checks its pages, or ends, until both have written all of theirs. */
static void two_sparse(unsigned only_reads)
{
    int to_child[2], to_parent[2];
    REQUIRE(pipe(to_child) == 0 && pipe(to_parent) == 0);
    pid_t child = must_fork();
    close((child ? to_parent : to_child)[1]); /* So that it notices if the other is killed. */
    char *data = map_sparse(SPARSE_TABLES), byte;
    uint32_t stamp = child ? 1000 : 2000;
    for (int round = 0; round < 2; round++) {
        for (unsigned i = 0; i < SPARSE_TABLES; i++) {
            char *page = data + i * STRIDE;
            REQUIRE(holds(page, 1, round && !only_reads ? stamp + i : 0));
            if (!round && !only_reads)
                fill(page, 1, stamp + i);
        }
        REQUIRE(write((child ? to_child : to_parent)[1], "", 1) == 1);
        REQUIRE(read((child ? to_parent : to_child)[0], &byte, 1) == 1);
    }
    if (child)
        wait_for_successes(1);
}

/* smaps looks at every table. They must go out again, or the calls after it would find no memory.
 */
static void looking(unsigned unused)
{
    static char text[4 * PAGE];
    char *data = map_sparse(SPARSE_TABLES + SPARSE_TABLES / 8);
    fill_sparse(data, SPARSE_TABLES + SPARSE_TABLES / 8, 100);
    int file = open("/proc/self/smaps", O_RDONLY), ends[2];
    while (read(file, text, sizeof text) > 0)
        continue;
    REQUIRE(mprotect(data + PAGE, PAGE, PROT_READ) == 0 && pipe(ends) == 0);
}

static void forking(unsigned tables)
{
    char *data = map_sparse(tables);
    fill_sparse(data, tables, 100);
    if (tables <= FEW_TABLES)
        send_out(data, tables);
    else /* This brings in as many tables as RAM will hold. */
        REQUIRE(madvise(data, tables * STRIDE, MADV_WILLNEED) == 0);
    if (!must_fork()) {
        REQUIRE(holds_sparse(data, tables, 100));
        fill_sparse(data, tables, 5000);
        REQUIRE(holds_sparse(data, tables, 5000));
        _exit(0);
    }
    wait_for_successes(1);
    REQUIRE(holds_sparse(data, tables, 100));
}

/* Children end in every way, with tables on the disk that name their parent's slots too. */
static void endings(unsigned tables)
{
    char *data = on_disk(tables, 100), byte;
    for (int way = 0; way < 3; way++) {
        int ready[2];
        REQUIRE(pipe(ready) == 0);
        pid_t child = must_fork();
        if (!child) {
            fill_sparse(data + PAGE, tables, 7);
            send_out(data, tables);
            REQUIRE(write(ready[1], "", 1) == 1);
            if (way == 0)
                execl("/bin/sleep", "sleep", "0", NULL);
            while (way == 1)
                REQUIRE(holds_sparse(data + PAGE, tables, 7));
            _exit(0);
        }
        REQUIRE(read(ready[0], &byte, 1) == 1);
        if (way == 1)
            kill(child, SIGKILL);
        REQUIRE(status_of(child) == (way == 1 ? 128 + SIGKILL : 0));
    }
    REQUIRE(holds_sparse(data, tables, 100));
}

static void changes(unsigned unused)
{
    char *data = on_disk(FEW_TABLES, 100), *elsewhere = data + 2 * FEW_TABLES * STRIDE + PAGE;
    REQUIRE(munmap(data, PAGE) == 0 && map_sparse(1) && holds(data, 1, 0));
    REQUIRE(madvise(data + STRIDE, PAGE, MADV_DONTNEED) == 0 && holds(data + STRIDE, 1, 0));

    char *rest = data + 2 * STRIDE;
    size_t size = (FEW_TABLES - 2) * STRIDE;
    REQUIRE(mprotect(rest, size, PROT_READ) == 0);
    int ends[2];
    REQUIRE(pipe(ends) == 0 && write(ends[1], rest, PAGE) == PAGE);
    REQUIRE(read(ends[0], rest + STRIDE, PAGE) < 0 && errno == EFAULT);

    /* The place that it moves to shares a table, which is on the disk too, with a neighbour. */
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED;
    char *neighbour = fill(mmap(elsewhere - PAGE, PAGE, READ_WRITE, flags, -1, 0), 1, 9);
    page_out(neighbour, 1);
    REQUIRE(mremap(rest, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, elsewhere) == elsewhere);
    REQUIRE(holds_sparse(elsewhere, FEW_TABLES - 2, 102) && holds(neighbour, 1, 9));
}

/* The test may look at the machine, or change its disk, before it closes our input. */
static void round_trip(unsigned then_forks)
{
    static char text[PAGE], argument[40];
    char *data = on_disk(FEW_TABLES, 100), byte;
    snprintf(argument, sizeof argument, "%d 123 %u", getpid(), (unsigned)data);
    for (unsigned i = 0; i < 2; i++) {
        REQUIRE(syscall(SYS_QUIRE_REPORT, i ? "pmap" : "translate", i ? "" : argument, text,
                        sizeof text) > 0);
        dprintf(STDOUT_FILENO, "%s", text);
    }
    dprintf(STDOUT_FILENO, "paged out\n");
    REQUIRE(read(STDIN_FILENO, &byte, 1) == 0);
    if (then_forks && must_fork())
        _exit(status_of(-1));
    REQUIRE(holds_sparse(data, FEW_TABLES, 100));
}

/* Allocation number N fails, in the exit of a process whose tables are all on the disk. */
static void exit_short_of_memory(unsigned number)
{
    on_disk(FEW_TABLES, 100);
    set_option("fail_allocation", number);
}

int main(int argc, char **argv)
{
    static const struct scenario scenarios[] = {
        {"two-sparse", two_sparse}, {"fork", forking},          {"endings", endings},
        {"changes", changes},       {"round-trip", round_trip}, {"exit", exit_short_of_memory},
        {"looking", looking},
    };
    return run_scenario(scenarios, COUNT_OF(scenarios), argv);
}

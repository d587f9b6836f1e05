/* Anonymous mappings, as Linux has them. The output is the same on Linux and on Quire. */
#include "mapping_checks.h"

enum { LARGE = 600 }; /* Pages: more than the frames of the runs that must swap. */

/* Addresses at which nothing is mapped. */
static char *hole(size_t pages)
{
    char *memory = map_private(pages);
    munmap(memory, pages * PAGE);
    return memory;
}

static void mmap_errors(void)
{
    char *memory = map_private(2);
    FAILS(mmap(NULL, 0, PROT_READ, PRIVATE, -1, 0), EINVAL);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_ANONYMOUS, -1, 0), EINVAL);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_SHARED_VALIDATE | MAP_ANONYMOUS, -1, 0), EINVAL);
    FAILS(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, -1, 0), EBADF);
    FAILS(mmap(NULL, PAGE, PROT_READ, PRIVATE, -1, 1), EINVAL);
    FAILS(mmap(NULL, -PAGE, PROT_READ, PRIVATE, -1, 0), ENOMEM);
    FAILS(mmap(NULL, -1, PROT_READ, PRIVATE, -1, 0), ENOMEM);
    FAILS(mmap(memory + 1, PAGE, PROT_READ, PRIVATE | MAP_FIXED, -1, 0), EINVAL);
    FAILS(mmap(memory, PAGE, PROT_READ, PRIVATE | MAP_FIXED_NOREPLACE, -1, 0), EEXIST);
    FAILS(mmap((void *)-PAGE, 2 * PAGE, PROT_READ, PRIVATE | MAP_FIXED, -1, 0), ENOMEM);
    WORKS(mmap(NULL, PAGE, PROT_READ, PRIVATE, 99, 0));
    WORKS(mmap(NULL, 1 << 30, PROT_NONE, PRIVATE | MAP_NORESERVE, -1, 0));
}

static void placement(void)
{
    char *wanted = (char *)0x50000000;
    EQUAL(mmap(wanted, 3 * PAGE, READ_WRITE, PRIVATE, -1, 0), wanted);
    CHECK(mmap(wanted, PAGE, READ_WRITE, PRIVATE, -1, 0) != wanted);
    stamp(wanted, 3, 1);
    EQUAL(mmap(wanted + PAGE, 1, PROT_READ, PRIVATE | MAP_FIXED, -1, 0), wanted + PAGE);
    CHECK(wanted[0] == 1 && wanted[PAGE] == 0 && wanted[2 * PAGE] == 3);
    EQUAL(WRITING(wanted + 2 * PAGE - 1), FORBIDDEN);
    EQUAL(READING(wanted + 3 * PAGE), UNMAPPED);
    EQUAL(READING((char *)16), UNMAPPED);
}

static void unmapping(void)
{
    char *memory = map_private(5);
    stamp(memory, 5, 1);
    FAILS(munmap(memory + 1, PAGE), EINVAL);
    FAILS(munmap(memory, 0), EINVAL);
    WORKS(munmap(memory + PAGE, 1));
    WORKS(munmap(memory + PAGE, PAGE));
    EQUAL(READING(memory + PAGE + 7), UNMAPPED);
    CHECK(has_stamps(memory + 2 * PAGE, 3, 3));
    WORKS(munmap(memory, 3 * PAGE));
    EQUAL(WRITING(memory), UNMAPPED);
    CHECK(has_stamps(memory + 3 * PAGE, 2, 4));
}

static void protection(void)
{
    int ends[2];
    char *memory = map_private(4);
    stamp(memory, 4, 1);
    FAILS(mprotect(memory + 1, PAGE, PROT_READ), EINVAL);
    FAILS(mprotect(memory, PAGE, 0x100), EINVAL);
    FAILS(mprotect(hole(1), PAGE, PROT_READ), ENOMEM);
    WORKS(mprotect(memory, 0, PROT_NONE));
    WORKS(mprotect(memory + PAGE, 1, PROT_NONE));
    EQUAL(READING(memory + PAGE), FORBIDDEN);
    EQUAL(IN_CHILD(EQUAL(READING(memory + PAGE), FORBIDDEN)), 0);
    WORKS(pipe(ends));
    FAILS(write(ends[1], memory + PAGE, 1), EFAULT);
    WORKS(mprotect(memory, 2 * PAGE, PROT_READ));
    EQUAL(WRITING(memory), FORBIDDEN);
    WORKS(write(ends[1], memory + PAGE, 1));
    FAILS(read(ends[0], memory, 1), EFAULT);
    EQUAL(IN_CHILD(mprotect(memory, PAGE, READ_WRITE), EQUAL(WRITING(memory), ALLOWED)), 0);
    CHECK(has_stamps(memory, 4, 1));

    WORKS(munmap(memory + 2 * PAGE, PAGE));
    FAILS(mprotect(memory, 4 * PAGE, PROT_WRITE), ENOMEM);
    EQUAL(WRITING(memory), ALLOWED);
}

static void residence(void)
{
    unsigned char vector[1];
    char *memory = map_private(8);
    EQUAL(in_core(memory, 8), 0);
    memory[PAGE] = memory[5 * PAGE] = 1;
    EQUAL(in_core(memory, 8), 2);
    EQUAL(in_core(map(8, READ_WRITE, PRIVATE | MAP_POPULATE, -1), 8), 8);
    char *shared = map(8, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1);
    shared[PAGE] = shared[2 * PAGE] = 1;
    WORKS(madvise(shared + PAGE, PAGE, MADV_DONTNEED)); /* It is unmapped, and stays in memory. */
    EQUAL(in_core(shared, 8), 2);
    FAILS(mincore(memory + 1, PAGE, vector), EINVAL);
    FAILS(mincore(hole(1), PAGE, vector), ENOMEM);
    FAILS(mincore(memory, PAGE, (unsigned char *)hole(1)), EFAULT);
    WORKS(mincore(memory, 0, vector));
}

static void sharing(void)
{
    char *shared = map(LARGE, READ_WRITE, SHARED, -1), *private = map_private(LARGE);
    stamp(private, LARGE, 1000);
    EQUAL(IN_CHILD(stamp(shared, LARGE, 1), stamp(private, LARGE, 2)), 0);
    CHECK(has_stamps(private, LARGE, 1000) && has_stamps(shared, LARGE, 1));
    stamp(shared, LARGE, 5000);
    EQUAL(IN_CHILD(CHECK(has_stamps(shared, LARGE, 5000)), munmap(shared, LARGE * PAGE)), 0);
    WORKS(munmap(shared, PAGE));
    EQUAL(IN_CHILD(IN_CHILD(stamp(shared + PAGE, LARGE - 1, 7))), 0);
    CHECK(has_stamps(private, LARGE, 1000) && has_stamps(shared + PAGE, LARGE - 1, 7));
}

static void sharing_at_once(void)
{
    enum { WRITERS = 3, LAPS = 2 };
    uint32_t *counts = (uint32_t *)map(LARGE, READ_WRITE, SHARED, -1), total = 0;
    fflush(stdout);
    for (int i = 0; i < WRITERS; i++) {
        if (fork() != 0)
            continue;
        for (int step = 0; step < LAPS * LARGE; step++)
            __atomic_add_fetch(&counts[step % LARGE * (PAGE / 4)], 1, __ATOMIC_SEQ_CST);
        _exit(0);
    }
    for (int i = 0; i < WRITERS; i++)
        EQUAL(reap(), 0);
    for (int i = 0; i < LARGE; i++)
        total += counts[i * (PAGE / 4)] == WRITERS * LAPS;
    EQUAL(total, LARGE);
}

static void remap_errors(void)
{
    enum { FIXED = MREMAP_MAYMOVE | MREMAP_FIXED };
    char *memory = map_private(4);
    FAILS(mremap(memory + 1, PAGE, PAGE, 0), EINVAL);
    FAILS(mremap(memory, PAGE, 0, 0), EINVAL);
    FAILS(mremap(memory, 0, PAGE, MREMAP_MAYMOVE), EINVAL);
    FAILS(syscall(SYS_mremap, memory, PAGE, PAGE, 0x100), EINVAL);
    FAILS(mremap(memory, PAGE, PAGE, MREMAP_FIXED, memory + 2 * PAGE), EINVAL);
    FAILS(mremap(memory, PAGE, PAGE, FIXED, memory + 2 * PAGE + 1), EINVAL);
    FAILS(mremap(memory, 2 * PAGE, 2 * PAGE, FIXED, memory + PAGE), EINVAL);
    FAILS(mremap(hole(1), PAGE, 2 * PAGE, MREMAP_MAYMOVE), EFAULT);
    FAILS(mremap(memory, PAGE, 2 * PAGE, 0), ENOMEM);
    WORKS(mprotect(memory + PAGE, PAGE, PROT_READ));
    FAILS(mremap(memory, 2 * PAGE, 8 * PAGE, MREMAP_MAYMOVE), EFAULT);
}

static void remapping(void)
{
    char *memory = map_private(LARGE + 1), *target = map_private(LARGE);
    stamp(memory, LARGE, 1);
    char *moved = mremap(memory, LARGE * PAGE, 2 * LARGE * PAGE, MREMAP_MAYMOVE);
    CHECK(moved != memory && has_stamps(moved, LARGE, 1) && moved[2 * LARGE * PAGE - 1] == 0);
    EQUAL(READING(memory), UNMAPPED);
    EQUAL(mremap(moved, 2 * LARGE * PAGE, 300 * PAGE, 0), moved);
    EQUAL(READING(moved + 300 * PAGE), UNMAPPED);
    EQUAL(mremap(moved, 300 * PAGE, 301 * PAGE, 0), moved);
    EQUAL(moved[300 * PAGE], 0);

    stamp(target, LARGE, 9000);
    EQUAL(IN_CHILD(stamp(mremap(moved, PAGE, 9 * PAGE, MREMAP_MAYMOVE), 9, 77)), 0);
    EQUAL(mremap(moved, 301 * PAGE, 200 * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, target), target);
    CHECK(has_stamps(target, 200, 1) && has_stamps(target + 200 * PAGE, LARGE - 200, 9200));
    EQUAL(READING(moved + 250 * PAGE), UNMAPPED);
}

static void remapping_shared(void)
{
    char *memory = map(2, READ_WRITE, SHARED, -1);
    char *alias = mremap(memory, 0, 2 * PAGE, MREMAP_MAYMOVE);
    stamp(memory, 2, 1);
    CHECK(alias != memory && has_stamps(alias, 2, 1));
    char *longer = mremap(alias, 2 * PAGE, 3 * PAGE, MREMAP_MAYMOVE);
    stamp(longer, 2, 5);
    CHECK(has_stamps(memory, 2, 5));
    EQUAL(READING(longer + 2 * PAGE), BUS_ERROR);

    /* Neither a second mapping of its middle nor a move that fails leaves a region in pieces. */
    memory = map(4, READ_WRITE, SHARED, -1);
    WORKS(mremap(memory + PAGE, 0, PAGE, MREMAP_MAYMOVE));
    FAILS(mremap(memory + PAGE, PAGE, 2 * PAGE, 0), ENOMEM);
    WORKS(mremap(memory, 4 * PAGE, 8 * PAGE, MREMAP_MAYMOVE));
}

static void advice(void)
{
    char *memory = map_private(LARGE), *shared = map(2, READ_WRITE, SHARED, -1);
    stamp(shared, 2, 1);
    stamp(memory, LARGE, 1);
    FAILS(madvise(memory + 1, PAGE, MADV_NORMAL), EINVAL);
    FAILS(madvise(memory, PAGE, 999), EINVAL);
    FAILS(madvise(hole(1), PAGE, MADV_DONTNEED), ENOMEM);
    FAILS(madvise(hole(1), PAGE, MADV_WILLNEED), ENOMEM);
    FAILS(madvise(shared, PAGE, MADV_FREE), EINVAL);
    WORKS(madvise(memory, 0, MADV_DONTNEED));
    WORKS(madvise(memory, 100 * PAGE, MADV_RANDOM));
    WORKS(madvise(memory + 50 * PAGE, 200 * PAGE, MADV_SEQUENTIAL));
    WORKS(madvise(memory, LARGE * PAGE, MADV_WILLNEED));
    WORKS(madvise(shared, 2 * PAGE, MADV_WILLNEED));
    CHECK(has_stamps(memory, LARGE, 1));

    EQUAL(IN_CHILD(madvise(memory, PAGE, MADV_DONTNEED), EQUAL(memory[0], 0)), 0);
    WORKS(madvise(memory + PAGE, 99 * PAGE - 1, MADV_DONTNEED));
    EQUAL(in_core(memory + PAGE, 99), 0);
    CHECK(memory[0] == 1 && memory[PAGE] == 0 && has_stamps(memory + 100 * PAGE, 9, 101));
    WORKS(madvise(shared, 2 * PAGE, MADV_DONTNEED));
    CHECK(has_stamps(shared, 2, 1));
    WORKS(munmap(memory + 101 * PAGE, PAGE));
    FAILS(madvise(memory + 100 * PAGE, 3 * PAGE, MADV_DONTNEED), ENOMEM);
    CHECK(memory[100 * PAGE] == 0 && memory[102 * PAGE] == 0);
}

static void locking(void)
{
    char *memory = map_private(8);
    FAILS(mlock(hole(1), PAGE), ENOMEM);
    FAILS(munlock(hole(1), PAGE), ENOMEM);
    FAILS(mlockall(0), EINVAL);
    FAILS(mlockall(0x100), EINVAL);
    FAILS(mlock(map(1, PROT_NONE, PRIVATE, -1), PAGE), ENOMEM);
    WORKS(mlock(memory + PAGE - 1, 2));
    EQUAL(in_core(memory, 8), 2);
    WORKS(mlock(memory, 4 * PAGE));
    stamp(map_private(LARGE), LARGE, 1);
    EQUAL(in_core(memory, 8), 4);
    FAILS(madvise(memory, PAGE, MADV_DONTNEED), EINVAL);
    FAILS(msync(memory, PAGE, MS_INVALIDATE), EBUSY);
    EQUAL(IN_CHILD(WORKS(madvise(memory, PAGE, MADV_DONTNEED))), 0);
    WORKS(munlock(memory, 8 * PAGE));
    WORKS(madvise(memory, PAGE, MADV_DONTNEED));
    EQUAL(in_core(map(2, READ_WRITE, PRIVATE | MAP_LOCKED, -1), 2), 2);
    WORKS(mlockall(MCL_FUTURE));
    EQUAL(in_core(map_private(3), 3), 3);
    WORKS(munlockall());
    EQUAL(in_core(map_private(3), 3), 0);
}

static void lock_limit(void)
{
    struct rlimit limit = {4 * PAGE, 4 * PAGE};
    char *memory = map_private(8);
    if (getuid() == 0)
        (void)!setuid(1); /* Linux lets root lock anything. */
    WORKS(setrlimit(RLIMIT_MEMLOCK, &limit));
    FAILS(mlock(memory, 5 * PAGE), ENOMEM);
    EQUAL(IN_CHILD(FAILS(mlock(memory, 5 * PAGE), ENOMEM)), 0);
    WORKS(mlock(memory, 3 * PAGE));
    WORKS(mlock(memory, 4 * PAGE));
    FAILS(mlock(memory + 4 * PAGE, PAGE), ENOMEM);
    FAILS(mmap(NULL, PAGE, READ_WRITE, PRIVATE | MAP_LOCKED, -1, 0), EAGAIN);
    FAILS(mremap(memory, 4 * PAGE, 6 * PAGE, MREMAP_MAYMOVE), EAGAIN);
    FAILS(mlockall(MCL_CURRENT), ENOMEM);
    WORKS(munmap(memory, PAGE));
    WORKS(mlock(memory + 4 * PAGE, PAGE));

    limit.rlim_cur = 0;
    WORKS(setrlimit(RLIMIT_MEMLOCK, &limit));
    CHECK(getrlimit(RLIMIT_MEMLOCK, &limit) == 0 && !limit.rlim_cur && limit.rlim_max == 4 * PAGE);
    FAILS(mlock(memory + PAGE, PAGE), EPERM);
    FAILS(mmap(NULL, PAGE, READ_WRITE, PRIVATE | MAP_LOCKED, -1, 0), EPERM);
    FAILS(mlockall(MCL_FUTURE), EPERM);
    limit.rlim_cur = 8 * PAGE;
    FAILS(setrlimit(RLIMIT_MEMLOCK, &limit), EINVAL);
    limit.rlim_max = 8 * PAGE;
    FAILS(setrlimit(RLIMIT_MEMLOCK, &limit), EPERM);
}

static volatile int mended;

static void mend(int signal, siginfo_t *info, void *context)
{
    void *page = (void *)((uintptr_t)info->si_addr & -PAGE);
    if (info->si_code == SEGV_ACCERR)
        mended += mprotect(page, PAGE, READ_WRITE) == 0;
    else
        mended += mmap(page, PAGE, READ_WRITE, PRIVATE | MAP_FIXED, -1, 0) == page;
}

static void mending(void)
{
    char *guarded = map(LARGE, PROT_NONE, PRIVATE, -1), *absent = hole(4);
    handle(SIGSEGV, mend);
    stamp(guarded, LARGE, 1);
    EQUAL(mended, LARGE);
    WORKS(mprotect(guarded, LARGE * PAGE, PROT_READ));
    CHECK(has_stamps(guarded, LARGE, 1));
    stamp(guarded, LARGE, 2);
    stamp(absent, 4, 1);
    EQUAL(mended, 2 * LARGE + 4);
    CHECK(has_stamps(guarded, LARGE, 2) && has_stamps(absent, 4, 1));
}

static void program_break(void)
{
    char *start = sbrk(0), *page = start + (-(uintptr_t)start & (PAGE - 1));
    WORKS(brk(page + 3 * PAGE));
    stamp(page, 3, 1);
    EQUAL(WRITING(page + 3 * PAGE), UNMAPPED);
    WORKS(brk(page + PAGE));
    EQUAL(READING(page + PAGE), UNMAPPED);
    WORKS(brk(page + 2 * PAGE));
    CHECK(page[0] == 1 && page[PAGE] == 0);
    WORKS(mmap(page + 8 * PAGE, PAGE, PROT_READ, PRIVATE | MAP_FIXED, -1, 0));
    FAILS(brk(page + 16 * PAGE), ENOMEM);
    EQUAL(syscall(SYS_brk, PAGE), page + 2 * PAGE);
}

int main(int argc, char **argv)
{
    static const struct test_case cases[] = {
        CASE(mmap_errors), CASE(placement),        CASE(unmapping),       CASE(protection),
        CASE(residence),   CASE(sharing),          CASE(sharing_at_once), CASE(remap_errors),
        CASE(remapping),   CASE(remapping_shared), CASE(advice),          CASE(locking),
        CASE(lock_limit),  CASE(mending),          CASE(program_break),   {0},
    };
    return run_cases(cases, argc > 1 ? argv[1] : "all");
}

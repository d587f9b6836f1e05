/* mapping_limits CASE: limits, stacks that a program makes, and the rarer advice. */
#include "mapping_checks.h"

#include <alloca.h>

static void limit(int resource, rlim_t soft)
{
    struct rlimit limits;
    getrlimit(resource, &limits);
    limits.rlim_cur = soft;
    WORKS(setrlimit(resource, &limits));
}

static void address_space(void)
{
    char *kept = map_private(8 * MIB / PAGE);
    *kept = 'k';
    limit(RLIMIT_AS, 32 * MIB);
    FAILS(mmap(NULL, 32 * MIB, PROT_NONE, PRIVATE, -1, 0), ENOMEM);
    FAILS(mremap(kept, 8 * MIB, 40 * MIB, MREMAP_MAYMOVE), ENOMEM);
    FAILS(sbrk(32 * MIB), ENOMEM);
    char *more = map(16 * MIB / PAGE, PROT_NONE, PRIVATE, -1);
    WORKS(mmap(more, 16 * MIB, READ_WRITE, PRIVATE | MAP_FIXED, -1, 0));
    FAILS(mmap(kept - 40 * MIB, 48 * MIB, READ_WRITE, PRIVATE | MAP_FIXED, -1, 0), ENOMEM);
    EQUAL(*kept, 'k');
    limit(RLIMIT_AS, MIB);
    EQUAL(IN_CHILD(FAILS(mmap(NULL, PAGE, PROT_NONE, PRIVATE, -1, 0), ENOMEM)), 0);
    WORKS(munmap(more + PAGE, PAGE));
    limit(RLIMIT_AS, RLIM_INFINITY);
    WORKS(mmap(NULL, 64 * MIB, PROT_NONE, PRIVATE, -1, 0));
}

static void data(void)
{
    limit(RLIMIT_DATA, 8 * MIB);
    FAILS(sbrk(8 * MIB), ENOMEM);
    WORKS(sbrk(MIB));
    FAILS(mmap(NULL, 8 * MIB, READ_WRITE, PRIVATE, -1, 0), ENOMEM);
    WORKS(mmap(NULL, 8 * MIB, READ_WRITE, SHARED, -1, 0));
    char *unwritable = map(8 * MIB / PAGE, PROT_READ, PRIVATE, -1);
    FAILS(mprotect(unwritable, 8 * MIB, READ_WRITE), ENOMEM);
    WORKS(mprotect(unwritable, MIB, READ_WRITE));
}

static void use_stack(size_t size)
{
    volatile char *bottom = alloca(size);
    for (size_t offset = size; offset >= MIB / 4; offset -= MIB / 4)
        bottom[offset - 1] = 1;
}

static void stack(void)
{
    EQUAL(IN_CHILD(limit(RLIMIT_STACK, 2 * MIB), use_stack(MIB)), 0);
    EQUAL(IN_CHILD(limit(RLIMIT_STACK, 2 * MIB), use_stack(3 * MIB)), 128 + SIGSEGV);
    EQUAL(IN_CHILD(limit(RLIMIT_STACK, 64 * MIB), map_private(1), use_stack(60 * MIB)), 0);
    EQUAL(IN_CHILD(limit(RLIMIT_STACK, 8 * MIB), use_stack(9 * MIB)), 128 + SIGSEGV);
}

static void setting_limits(void)
{
    struct rlimit wrong_way = {2 * MIB, MIB}, lower = {MIB, 2 * MIB}, now;
    FAILS(setrlimit(RLIMIT_AS, &wrong_way), EINVAL);
    FAILS(setrlimit(99, &lower), EINVAL);
    FAILS(prlimit64(0, RLIMIT_DATA, (struct rlimit64 *)PAGE, NULL), EFAULT);
    WORKS(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}));
    WORKS(setrlimit(RLIMIT_STACK, &lower));
    EQUAL(IN_CHILD(getrlimit(RLIMIT_STACK, &now), CHECK(now.rlim_max == lower.rlim_max)), 0);
}

static void growing_down(void)
{
    char *room = map(4 * MIB / PAGE, PROT_NONE, PRIVATE, -1), *top = room + 4 * MIB - PAGE;
    WORKS(munmap(room, 4 * MIB));
    WORKS(mmap(top, PAGE, READ_WRITE, PRIVATE | MAP_FIXED | MAP_GROWSDOWN, -1, 0));
    WORKS(mmap(room, PAGE, PROT_READ, PRIVATE | MAP_FIXED, -1, 0));
    EQUAL(WRITING(top - 1), ALLOWED);
    EQUAL(WRITING(top - 2 * MIB), ALLOWED);
    EQUAL(WRITING(room + PAGE + MIB), ALLOWED);
    EQUAL(WRITING(room + MIB), UNMAPPED);
    WORKS(mprotect(top, PAGE, PROT_READ | PROT_GROWSDOWN));
    EQUAL(WRITING(top - MIB), FORBIDDEN);
    FAILS(mprotect(room, PAGE, PROT_READ | PROT_GROWSDOWN), EINVAL);
    FAILS(mmap(NULL, PAGE, READ_WRITE, SHARED | MAP_GROWSDOWN, -1, 0), EINVAL);

    char *stack = map(8 * MIB / PAGE, READ_WRITE, PRIVATE | MAP_GROWSDOWN, -1);
    char *next = map_private(8 * MIB / PAGE);
    CHECK(next > stack || next + 8 * MIB + MIB <= stack);

    WORKS(mmap((char *)0x11000, PAGE, READ_WRITE, PRIVATE | MAP_FIXED | MAP_GROWSDOWN, -1, 0));
    EQUAL(READING((char *)8), UNMAPPED);
}

static void left_out_of_fork(void)
{
    char *pages = map_private(3);
    stamp(pages, 3, 7);
    WORKS(madvise(pages + PAGE, PAGE, MADV_DONTFORK));
    EQUAL(IN_CHILD(EQUAL(READING(pages + PAGE), UNMAPPED), CHECK(has_stamps(pages, 1, 7))), 0);
    WORKS(madvise(pages, 3 * PAGE, MADV_DOFORK));
    EQUAL(IN_CHILD(CHECK(has_stamps(pages, 3, 7))), 0);
    WORKS(mremap(pages, 3 * PAGE, 4 * PAGE, MREMAP_MAYMOVE));
}

static void wiped_by_fork(void)
{
    char *pages = map_private(3);
    stamp(pages, 3, 7);
    madvise(pages, 3 * PAGE, MADV_PAGEOUT);
    WORKS(madvise(pages + PAGE, PAGE, MADV_WIPEONFORK));
    EQUAL(IN_CHILD(EQUAL(pages[PAGE], 0), EQUAL(pages[0], 7), pages[PAGE] = 1,
                   EQUAL(IN_CHILD(EQUAL(pages[PAGE], 0)), 0)),
          0);
    WORKS(madvise(pages + PAGE, PAGE, MADV_KEEPONFORK));
    EQUAL(IN_CHILD(CHECK(has_stamps(pages, 3, 7))), 0);
    FAILS(madvise(map(1, READ_WRITE, SHARED, -1), PAGE, MADV_WIPEONFORK), EINVAL);
}

static void removing(void)
{
    char *pages = map(400, READ_WRITE, SHARED, -1);
    stamp(pages, 400, 7);
    EQUAL(IN_CHILD(WORKS(madvise(pages + PAGE, 398 * PAGE, MADV_REMOVE))), 0);
    CHECK(has_stamps(pages, 1, 7) && has_stamps(pages + 399 * PAGE, 1, 7 + 399));
    CHECK(!pages[PAGE] && !pages[398 * PAGE]);
    FAILS(madvise(map_private(1), PAGE, MADV_REMOVE), EINVAL);
    WORKS(mlock(pages, PAGE));
    FAILS(madvise(pages, PAGE, MADV_REMOVE), EINVAL);
}

static void locking_on_fault(void)
{
    char *pages = map_private(8);
    WORKS(mlock2(pages, 8 * PAGE, MLOCK_ONFAULT));
    EQUAL(in_core(pages, 8), 0);
    stamp(pages, 3, 7);
    stamp(map_private(400), 400, 1);
    EQUAL(in_core(pages, 8), 3);
    WORKS(mlock2(pages, 8 * PAGE, 0));
    EQUAL(in_core(pages, 8), 8);
    FAILS(mlock2(pages, PAGE, 2), EINVAL);
    FAILS(mlockall(MCL_ONFAULT), EINVAL);
    WORKS(mlockall(MCL_FUTURE | MCL_ONFAULT));
    EQUAL(in_core(map_private(4), 4), 0);
}

int main(int argc, char **argv)
{
    static const struct test_case cases[] = {
        CASE(address_space),
        CASE(data),
        CASE(stack),
        CASE(setting_limits),
        CASE(growing_down),
        CASE(left_out_of_fork),
        CASE(wiped_by_fork),
        CASE(removing),
        CASE(locking_on_fault),
        {0},
    };
    return run_cases(cases, argc > 1 ? argv[1] : "all");
}

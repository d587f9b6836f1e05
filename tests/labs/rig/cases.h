/* For writing a case of `check`: CHECK(), the rig's requests, and helpers that build on check.h. */
#pragma once

#include "tests/labs/check.h"
#include "tests/labs/rig/rig.h"

enum { KILLED = 128 + SIGKILL };
enum { SPACES = 0x20202020 }; /* A word of /scratch. */

/* The bits of an entry, as in mm/page_table.h. */
enum { PRESENT = 1, WRITABLE = 2, USER = 4, ACCESSED = 0x20, DIRTY = 0x40 };
enum { SWAPPED = 0x80, BORROWED = 0x200 };

/* Opens the definition of a case. */
#define CHECK(function, name)                                                                      \
    static void function(void);                                                                    \
    __attribute__((used, section("checks"),                                                        \
                   aligned(4))) static const struct check check_##function = {name, function};     \
    static void function(void)

static inline uint32_t rig(enum rig_request request, uint32_t argument)
{
    return syscall(SYS_RIG, request, argument);
}

static inline uint32_t entry_of(const volatile void *address)
{
    return rig(RIG_ENTRY, (vaddr_t)address);
}

/* The number of the frame, or of the slot, that the address's entry names. */
static inline uint32_t place_of(const volatile void *address)
{
    return entry_of(address) >> PAGE_SHIFT;
}

static inline page_t *filled_pages(uint32_t count)
{
    page_t *pages = new_pages(count);
    fill(pages, count, 1);
    return pages;
}

static inline void expect_child_passes(void)
{
    int status = child_status();
    EXPECT(status == 0, "the child failed, with status %d", status);
}

/* Lets one process wait for another: the first sleeps in wait_at() until the second opens it. */
struct gate {
    int ends[2];
};

static inline struct gate new_gate(void)
{
    struct gate gate;
    EXPECT(pipe(gate.ends) == 0, "cannot make a pipe");
    return gate;
}

static inline void wait_at(struct gate gate)
{
    read(gate.ends[0], &(char){0}, 1);
}

static inline void open_gate(struct gate gate)
{
    write(gate.ends[1], "", 1);
}

/* A counter should have risen from `before` by `count`. Reading it may add a fault or two. */
static inline void expect_counted(const char *name, uint32_t before, uint32_t count,
                                  const char *what)
{
    enum { SLACK = 8 };
    uint32_t risen = kernel_counter(name) - before;
    EXPECT(risen >= count && risen <= count + SLACK, "%s raised counters.%s by %u, and not by %u",
           what, name, risen, count);
}

/* The kernel audits its tables whenever a process ends. */
static inline void run_audit(void)
{
    if (fork() == 0)
        exit(0);
    child_status();
}

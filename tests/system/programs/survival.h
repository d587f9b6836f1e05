/*
 * What the programs that try to bring the kernel down have in common. Each runs one named scenario
 * in a child, while the parent stands by with data of its own, and then prints how the child ended.
 */
#pragma once

#define _GNU_SOURCE
#include "kernel/syscall/quire_abi.h"

#include <errno.h>
#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, WORDS = PAGE / 4, READ_WRITE = PROT_READ | PROT_WRITE, BYSTANDER_PAGES = 64 };

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define REQUIRE(condition)                                                                         \
    ((condition) ? (void)0                                                                         \
                 : (dprintf(STDERR_FILENO, "%s:%d: failed: %s (errno %d)\n", __FILE__, __LINE__,   \
                            #condition, errno),                                                    \
                    _exit(1)))

static inline uint32_t next_random(uint32_t *state)
{
    *state = *state * 747796405U + 2891336453U;
    uint32_t word = ((*state >> ((*state >> 28) + 4)) ^ *state) * 277803737U;
    return (word >> 22) ^ word;
}

/* A stamp stands for a run of words that no other stamp gives. Stamp 0 stands for zeros. */
static inline void write_words(void *start, size_t count, uint32_t stamp)
{
    for (size_t i = 0; i < count; i++)
        ((uint32_t *)start)[i] = stamp * (2 * i + 1);
}

static inline bool has_words(const void *start, size_t count, uint32_t stamp)
{
    for (size_t i = 0; i < count; i++)
        if (((const volatile uint32_t *)start)[i] != stamp * (2 * i + 1))
            return false;
    return true;
}

static inline char *fill(char *start, size_t pages, uint32_t stamp)
{
    write_words(start, pages * WORDS, stamp);
    return start;
}

static inline bool holds(const char *start, size_t pages, uint32_t stamp)
{
    return has_words(start, pages * WORDS, stamp);
}

static inline char *try_to_map(size_t pages, int flags)
{
    return mmap(NULL, pages * PAGE, READ_WRITE, flags | MAP_ANONYMOUS, -1, 0);
}

static inline char *map_pages(size_t pages, int flags)
{
    char *start = try_to_map(pages, flags);
    REQUIRE(start != MAP_FAILED);
    return start;
}

static inline void page_out(char *start, size_t pages)
{
    REQUIRE(madvise(start, pages * PAGE, MADV_PAGEOUT) == 0);
}

static inline void set_option(const char *name, unsigned value)
{
    char setting[64];
    snprintf(setting, sizeof setting, "%s=%u", name, value);
    REQUIRE(syscall(SYS_QUIRE_SET, setting) == 0);
}

/* False on the core profile. */
static inline bool has_extras(void)
{
    return syscall(SYS_munlockall) == 0 || errno != ENOSYS;
}

static inline pid_t must_fork(void)
{
    pid_t child = fork();
    REQUIRE(child >= 0);
    return child;
}

/* As a shell reports it. */
static inline int status_of(pid_t child)
{
    int status;
    REQUIRE(waitpid(child, &status, 0) > 0);
    return WIFSIGNALED(status) ? 128 + WTERMSIG(status) : WEXITSTATUS(status);
}

static inline void wait_for_successes(unsigned children)
{
    while (children--)
        REQUIRE(status_of(-1) == 0);
}

struct scenario {
    const char *name;
    void (*run)(unsigned number);
};

/* PROGRAM SCENARIO [NUMBER]. With swap, the bystander's pages lie in its first slots. */
static inline int run_scenario(const struct scenario *scenario, size_t count, char **argv)
{
    for (; count && argv[1] && strcmp(scenario->name, argv[1]); count--)
        scenario++;
    REQUIRE(count && argv[1]);
    char *data = fill(map_pages(BYSTANDER_PAGES, MAP_PRIVATE), BYSTANDER_PAGES, 0xB157A4D);
    page_out(data, BYSTANDER_PAGES);
    pid_t child = must_fork();
    if (!child) {
        munmap(data, BYSTANDER_PAGES * PAGE);
        scenario->run(argv[2] ? strtoul(argv[2], NULL, 0) : 0);
        _exit(0);
    }
    int status = status_of(child);
    REQUIRE(holds(data, BYSTANDER_PAGES, 0xB157A4D));
    dprintf(STDOUT_FILENO, "ended with %d; the bystander is whole\n", status);
    return 0;
}

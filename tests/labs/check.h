/* What the labs' checks share. They are built into /bin/check, and `check NAME` runs a case. */
#pragma once

#include "user/lib/user.h"

#define EXPECT(condition, ...) ((condition) ? (void)0 : fail(EXIT_FAILURE, __VA_ARGS__))

enum { WORDS = PAGE_SIZE / sizeof(uint32_t), SCRATCH_PAGES = 16 };
enum { KILLED_BY_SEGV = 128 + SIGSEGV, KILLED_BY_BUS = 128 + SIGBUS };

typedef volatile uint32_t page_t[WORDS];

struct check {
    const char *name;
    void (*run)(void);
};

/* Runs the case of that name, or lists them all. Returns the program's status. */
int run_check(const struct check *checks, size_t count, const char *name);

static inline page_t *new_pages(uint32_t count)
{
    return allocate_pages(count * PAGE_SIZE);
}

static inline void free_pages(page_t *pages, uint32_t count)
{
    munmap((void *)pages, count * PAGE_SIZE);
}

/* Maps /scratch, with MAP_SHARED or MAP_PRIVATE. */
static inline page_t *map_scratch(int sharing)
{
    int file = open("/scratch", O_RDWR);
    page_t *pages = mmap(NULL, SCRATCH_PAGES * PAGE_SIZE, PROT_READ | PROT_WRITE, sharing, file, 0);
    EXPECT(pages, "cannot map /scratch");
    return pages;
}

/* A word says which filling, page and place it belongs to, so a wrong one tells its own story. */
static inline uint32_t pattern(uint32_t filling, uint32_t page, uint32_t word)
{
    return filling << 28 | page << 12 | word;
}

static inline void fill(page_t *pages, uint32_t count, uint32_t filling)
{
    for (uint32_t page = 0; page < count; page++)
        for (uint32_t word = 0; word < WORDS; word++)
            pages[page][word] = pattern(filling, page, word);
}

static inline void verify(page_t *pages, uint32_t count, uint32_t filling, const char *when)
{
    for (uint32_t page = 0; page < count; page++)
        for (uint32_t word = 0; word < WORDS; word++)
            EXPECT(pages[page][word] == pattern(filling, page, word),
                   "%s, the word at %#x is %#x, and should be %#x", when,
                   (vaddr_t)&pages[page][word], pages[page][word], pattern(filling, page, word));
}

/* Evicts the pages, and waits until they have been written. */
static inline void page_out(page_t *pages, uint32_t count)
{
    EXPECT(madvise((void *)pages, count * PAGE_SIZE, MADV_PAGEOUT) == 0, "MADV_PAGEOUT failed");
    for (uint32_t page = 0; page < count; page++) {
        uint8_t resident = 1;
        mincore((void *)pages[page], PAGE_SIZE, &resident);
        EXPECT(!resident, "page %#x is still in memory after MADV_PAGEOUT", (vaddr_t)pages[page]);
    }
}

static inline int child_status(void)
{
    int status;
    EXPECT(waitpid(-1, &status, 0) > 0, "there is no child to wait for");
    return status_code(status);
}

/* How a child that writes to the address ends. */
static inline int status_of_writing(volatile void *address)
{
    if (fork() == 0) {
        *(volatile char *)address = 1;
        exit(0);
    }
    return child_status();
}

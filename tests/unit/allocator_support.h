/* What the allocators' tests share: cmocka, a seeded generator, and the host's memory as pages. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "kernel/counters.h"
#include "mm/alloc/kernel_memory.h"

struct counters counters;
struct options options = {.fail_allocation = 1};

static int pages_held, large_blocks_held;
static bool out_of_pages, refusing;
static void (*while_finding_a_page)(void);
static uint32_t random_state = 1;

static inline uint32_t random_below(uint32_t limit)
{
    random_state ^= random_state << 13;
    random_state ^= random_state >> 17;
    random_state ^= random_state << 5;
    return random_state % limit;
}

void panic(const char *format, ...)
{
    mock_assert(false, format, __FILE__, __LINE__);
    abort();
}

bool count_down_to_failure(void)
{
    return refusing;
}

void *kernel_page_alloc(void)
{
    if (while_finding_a_page)
        while_finding_a_page();
    if (out_of_pages)
        return NULL;
    pages_held++;
    return aligned_alloc(PAGE_SIZE, PAGE_SIZE);
}

void kernel_page_free(void *page)
{
    pages_held--;
    free(page);
}

void *kernel_memory_alloc(size_t size)
{
    if (refusing)
        return NULL;
    large_blocks_held++;
    return __builtin_memset(aligned_alloc(PAGE_SIZE, ROUND_UP(size, PAGE_SIZE)), 0, size);
}

void kernel_memory_free(void *memory)
{
    large_blocks_held--;
    free(memory);
}

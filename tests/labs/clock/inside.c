/* Sets up the ring by hand, once for each rule of the handout, and asks the policy for a victim. */
#include "tests/labs/clock/inside.h"
#include "kernel/console.h"
#include "kernel/counters.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/policy_kit/working_set.h"
#include "mm/pool.h"
#include "mm/space.h"

#define EXPECT(condition, text) ((condition) ? (void)0 : broken(text))

enum { YOUNG = 0, CLEAN = 0, R = PTE_ACCESSED, M = PTE_DIRTY };

static vaddr_t first_page; /* They were touched in order, so they follow one another in the ring. */
static bool has_failed;

static void broken(const char *rule)
{
    if (!has_failed)
        log("check: %s", rule);
    has_failed = true;
}

static struct page *page(uint32_t i)
{
    return &pte_frame(pte_read(current->space, first_page + i * PAGE_SIZE))->page;
}

static void set(uint32_t i, pte_t bits, uint32_t age)
{
    vaddr_t address = first_page + i * PAGE_SIZE;
    pte_write(current->space, address, (pte_read(current->space, address) & ~(R | M)) | bits);
    frame_of(page(i))->referenced = false;
    page(i)->value = page_process_time(&system_pool, page(i)) - age;
}

/* Every page is young and dirty, with R clear, and the hand is at page 0. */
static void reset(void)
{
    for (uint32_t i = 0; i < RULE_PAGES; i++)
        set(i, M, YOUNG);
    system_pool.hand = page(0);
}

static void expect_victim(uint32_t i, const char *rule)
{
    EXPECT(system_pool.policy->victim(&system_pool) == page(i), rule);
    EXPECT(system_pool.hand == page(i + 1), "the hand must stop one past its victim");
}

SYSCALL(SYS_CLOCK_RULES, clock_rules, vaddr_t pages)
{
    first_page = pages;
    reset();
    expect_victim(0, "the page at the hand has R clear, and should be the victim");
    reset();
    set(0, R, YOUNG);
    set(1, R | M, YOUNG);
    expect_victim(2, "a page with R set gets a second chance");
    EXPECT(!page_referenced(page(0)) && !page_referenced(page(1)), "the hand must clear R");
    return has_failed;
}

static void try_first_lap(uint32_t old)
{
    reset();
    set(0, R, old);
    set(1, CLEAN, old);
    expect_victim(1, "the first old clean page with R clear should be the victim");
    EXPECT(!page_referenced(page(0)), "the hand must clear R");
    EXPECT(working_set_age(&system_pool, page(0)) == 0, "a page with R set must be stamped");

    reset();
    set(0, CLEAN, old - 1);
    set(1, CLEAN, old);
    expect_victim(1, "a page is old when its age is more than the window, and no sooner");

    reset();
    set(0, M, old);
    set(2, CLEAN, old);
    uint32_t writes = counters.early_writes;
    expect_victim(2, "after scheduling an old dirty page's write, the hand moves on");
    EXPECT(page_modified(page(1)), "a dirty page that is not old must be left alone");
    EXPECT(counters.early_writes == writes + 1, "an old dirty page needs page_schedule_write()");

    reset();
    set(0, CLEAN, YOUNG);
    set(3, CLEAN, old);
    system_pool.now += 100 * old;
    expect_victim(3, "age is in the process's own time: see working_set_age()");
    system_pool.now -= 100 * old;
}

/* This pool is larger than a lap. */
static void try_second_lap(uint32_t old)
{
    reset();
    set(10, CLEAN, YOUNG);
    set(100, CLEAN, YOUNG);
    expect_victim(10,
                  "the second lap begins where the first began, and takes the first clean page");

    reset();
    set(20, M, old - 1);
    set(100, CLEAN, old);
    expect_victim(0, "a lap is search_length() steps, and the last resort is where the hand began");
}

SYSCALL(SYS_WSCLOCK_RULES, wsclock_rules, vaddr_t pages)
{
    first_page = pages;
    try_first_lap(system_pool.window + 1);
    try_second_lap(system_pool.window + 1);
    return has_failed;
}

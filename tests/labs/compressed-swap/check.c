/* The checks of the project on compressed swap. */
#include "tests/labs/compressed-swap/inside.h"
#include "tests/labs/rig/cases.h"

/* The kinds of page. Each is made from a seed, so it can be made again to be compared. */
typedef void maker(uint8_t *page, uint32_t seed);

static uint32_t state_for(uint32_t seed)
{
    return (seed + 1) * 2654435761U | 1;
}

static void random_bytes(uint8_t *to, uint32_t count, uint32_t state)
{
    while (count--)
        *to++ = next_random(&state) >> 8;
}

static void noise(uint8_t *page, uint32_t seed)
{
    random_bytes(page, PAGE_SIZE, state_for(seed));
}

static void one_word(uint8_t *page, uint32_t seed)
{
    for (uint32_t word = 0; word < WORDS; word++)
        ((uint32_t *)page)[word] = seed * 0x01020305;
}

static void sparse(uint8_t *page, uint32_t seed)
{
    memset(page, 0, PAGE_SIZE);
    random_bytes(page + seed % 3000, 200 + state_for(seed) / 7 % 800, state_for(seed));
}

static void prose(uint8_t *page, uint32_t seed)
{
    static const char *const words[] = {
        "address ", "allocator ", "compress ", "directory ", "eviction ",  "frame ",
        "kernel ",  "mapping ",   "memory ",   "process ",   "reference ", "resident ",
        "segment ", "translate ", "victim ",   "watermark ",
    };
    uint32_t state = state_for(seed);
    for (uint32_t at = 0; at < PAGE_SIZE;)
        for (const char *word = words[next_random(&state) >> 28]; *word && at < PAGE_SIZE; word++)
            page[at++] = *word;
}

/* Random bytes that repeat with some period, and in most pages one odd byte near an end. */
static void awkward(uint8_t *page, uint32_t seed)
{
    static const uint16_t periods[] = {1,   2,   3,   4,   5,    127,  128,
                                       129, 255, 256, 257, 1024, 2048, 2049};
    static const uint16_t odd[] = {0, 1, 4092, 4093, 4094, 4095, PAGE_SIZE};
    uint32_t period = periods[seed / COUNT_OF(odd) % COUNT_OF(periods)];
    random_bytes(page, period, state_for(seed));
    for (uint32_t at = period; at < PAGE_SIZE; at++)
        page[at] = page[at - period];
    if (odd[seed % COUNT_OF(odd)] < PAGE_SIZE)
        page[odd[seed % COUNT_OF(odd)]] ^= 0x80;
}

static void mixed(uint8_t *page, uint32_t seed)
{
    static maker *const makers[] = {sparse, prose, noise, sparse, one_word};
    makers[seed % COUNT_OF(makers)](page, seed);
}

static page_t *make(page_t *pages, uint32_t count, maker *kind, uint32_t seed)
{
    for (uint32_t page = 0; page < count; page++)
        kind((uint8_t *)pages[page], seed + page);
    return pages;
}

static void compare(page_t *pages, uint32_t count, maker *kind, uint32_t seed, const char *when)
{
    static uint32_t expected[WORDS];
    for (uint32_t page = 0; page < count; page++) {
        kind((uint8_t *)expected, seed + page);
        for (uint32_t word = 0; word < WORDS; word++)
            EXPECT(pages[page][word] == expected[word],
                   "%s, word %u of page %u is %#x, and should be %#x", when, word, page,
                   pages[page][word], expected[word]);
    }
}

static uint32_t disk_traffic(void)
{
    return rig(RIG_SWAP_PAGES_IN, 0) + rig(RIG_SWAP_PAGES_OUT, 0);
}

static long pool(enum pool_request request, page_t *page)
{
    return syscall(SYS_POOL, request, page);
}

/* A few frames more are allowed, for the check's own page tables and reverse map. */
static void expect_within(uint32_t frames_before, uint32_t budget)
{
    enum { SLACK = 6 };
    uint32_t now = pool(POOL_KERNEL_FRAMES, NULL), taken = EXCESS(now, frames_before);
    EXPECT(taken <= budget + SLACK, "the pool holds about %u frames, and may hold %u", taken,
           budget);
    EXPECT(!pool(POOL_START_EXCESS, NULL), "compressed_start() took more memory than it may");
}

static page_t *expect_to_fit(uint32_t count, maker *kind, uint32_t budget)
{
    rig(RIG_ALLOW_SECONDS, 30);
    uint32_t before = pool(POOL_KERNEL_FRAMES, NULL);
    page_t *pages = make(new_pages(count), count, kind, 0);
    page_out(pages, count);
    expect_within(before, budget);
    compare(pages, count, kind, 0, "back from the pool");
    EXPECT(!disk_traffic(), "%u of %u pages went to the disk", rig(RIG_SWAP_PAGES_OUT, 0), count);
    return pages;
}

CHECK(kept_in_ram, "kept-in-ram")
{
    enum { PAGES = 50 };
    page_t *pages = expect_to_fit(PAGES, prose, 200);
    page_out(pages, PAGES);
    compare(pages, PAGES, prose, 0, "loaded a second time");
    page_out(make(pages, PAGES, prose, 1000), PAGES);
    compare(pages, PAGES, prose, 1000, "after it was changed and stored again");
    EXPECT(!disk_traffic(), "the disk was used, though the pool had room");
}

CHECK(every_page, "every-page")
{
    enum { KINDS = 98 };
    rig(RIG_ALLOW_SECONDS, 30);
    page_t *page = new_pages(1);
    uint32_t accepted = 0;
    for (uint32_t seed = 0; seed < 2 * KINDS; seed++) {
        maker *kind = seed < KINDS ? awkward : mixed;
        if (!pool(POOL_STORE, make(page, 1, kind, seed)))
            continue;
        accepted++;
        EXPECT(pool(POOL_LOAD, page), "a page was accepted, and then could not be loaded");
        compare(page, 1, kind, seed, kind == awkward ? "in a page that repeats" : "in a page");
    }
    pool(POOL_FORGET, NULL);
    EXPECT(accepted >= KINDS, "only %u of %u pages were accepted", accepted, 2 * KINDS);
}

CHECK(same_filled, "same-filled")
{
    expect_to_fit(1500, one_word, 24);
}

CHECK(ratio, "ratio")
{
    expect_to_fit(200, prose, 140);
}

CHECK(packing, "packing")
{
    expect_to_fit(400, sparse, 100);
}

CHECK(refusing, "refusing")
{
    enum { PAGES = 40 };
    rig(RIG_ALLOW_SECONDS, 30);
    page_t *page = new_pages(1);
    pool(POOL_FORGET, NULL);
    EXPECT(!pool(POOL_LOAD, page), "the pool had a page that it was never given");
    EXPECT(pool(POOL_STORE, make(page, 1, prose, 0)), "a page of text was refused");
    EXPECT(!pool(POOL_STORE, make(page, 1, noise, 0)), "a page of random bytes was accepted");
    EXPECT(!pool(POOL_LOAD, page), "after a refusal, the pool still had the slot's old page");
    pool(POOL_STORE, make(page, 1, one_word, 1));
    pool(POOL_FORGET, NULL);
    EXPECT(!pool(POOL_LOAD, page), "the pool still had a page that it was told to forget");

    page_t *pages = make(new_pages(PAGES), PAGES, mixed, 0);
    page_out(pages, PAGES);
    compare(pages, PAGES, mixed, 0, "with some pages in the pool and some on the disk");
}

CHECK(budget, "budget")
{
    enum { PAGES = 240, STEP = 20, BUDGET = 32 };
    rig(RIG_ALLOW_SECONDS, 30);
    uint32_t before = pool(POOL_KERNEL_FRAMES, NULL);
    page_t *pages = new_pages(PAGES);
    for (uint32_t done = 0; done < PAGES; done += STEP) {
        page_out(make(pages + done, STEP, prose, done), STEP);
        expect_within(before, BUDGET);
    }
    EXPECT(kernel_counter("compressed_stores") >= STEP, "the pool took hardly any pages");
    compare(pages, PAGES, prose, 0, "after the pool had filled");
    free_pages(pages, PAGES);
    sleep_milliseconds(50);
    expect_within(before, 0);
}

CHECK(write_back, "write-back")
{
    enum { COLD = 300, HOT = 40, LAPS = 6 };
    rig(RIG_ALLOW_SECONDS, 30);
    page_t *cold = make(new_pages(COLD), COLD, sparse, 0), *hot = new_pages(HOT);
    page_out(cold, COLD);
    uint32_t reads = 0;
    for (uint32_t lap = 1; lap <= LAPS; lap++) {
        page_out(make(hot, HOT, sparse, 1000 * lap), HOT);
        sleep_milliseconds(200);
        reads = rig(RIG_SWAP_PAGES_IN, 0);
        compare(hot, HOT, sparse, 1000 * lap, "in a hot page");
    }
    reads = rig(RIG_SWAP_PAGES_IN, 0) - reads;
    EXPECT(!reads, "%u hot pages still come from the disk, while cold ones fill the pool", reads);
    EXPECT(kernel_counter("compressed_write_backs"), "nothing was written back");
    compare(cold, COLD, sparse, 0, "in a cold page");
}

/* Stores pages one at a time until the pool's thread starts a write, which the disk then holds. */
static uint32_t store_until_write_back(page_t *pages, uint32_t most, uint32_t seed)
{
    uint32_t count = 0, stores = kernel_counter("compressed_stores");
    sleep_milliseconds(1); /* Brings in that code too. */
    while (count < most && !rig(RIG_REQUESTS_WAITING, 0)) {
        rig(RIG_HOLD_DISKS, 2000);
        rig(RIG_EVICT, (vaddr_t)make(pages + count, 1, sparse, seed + count));
        rig(RIG_START_WRITES, 0);
        sleep_milliseconds(1);
        count++;
    }
    EXPECT(kernel_counter("compressed_stores") > stores, "the pool took no pages");
    return count;
}

enum upset { STORE_AGAIN, FAIL_THE_WRITE };

/* The spare slot's page is the pool's oldest, and so the likeliest to be written back first. */
static void upset_a_write_back(enum upset upset, uint32_t seed, const char *when)
{
    enum { MOST = 200, FAILURES = 8 };
    page_t *spare = new_pages(1), *pages = new_pages(MOST);
    EXPECT(pool(POOL_STORE, make(spare, 1, sparse, seed)), "an empty pool refused a page");
    compare(spare, 1, sparse, seed, ""); /* Brings in our own code before the disk is held. */
    uint32_t count = store_until_write_back(pages, MOST, seed + 2);
    bool is_stored = true;
    if (upset == STORE_AGAIN)
        is_stored = pool(POOL_STORE, make(spare, 1, sparse, seed + 1));
    else
        rig(RIG_FAIL_SWAP_WRITES, FAILURES);
    rig(RIG_HOLD_DISKS, 0);
    sleep_milliseconds(1000);
    rig(RIG_FAIL_SWAP_WRITES, 0);

    if (!pool(POOL_LOAD, spare))
        pool(POOL_READ_DISK, spare);
    if (is_stored)
        compare(spare, 1, sparse, seed + (upset == STORE_AGAIN), when);
    compare(pages, count, sparse, seed + 2, "after a write-back");
    pool(POOL_FORGET, NULL);
    free_pages(pages, MOST);
    sleep_milliseconds(100);
}

CHECK(races, "races")
{
    enum { PAGES = 80 };
    rig(RIG_ALLOW_SECONDS, 30);
    upset_a_write_back(STORE_AGAIN, 1000, "after it was stored again during a write-back");
    upset_a_write_back(FAIL_THE_WRITE, 2000, "after a write-back had failed");
    rig(RIG_ALLOW_SECONDS, 30);
    page_t *pages = make(new_pages(PAGES), PAGES, mixed, 0);
    for (uint32_t nth = 1; nth < 10; nth++) {
        make(pages, 1, prose, nth);
        rig(RIG_FAIL_ALLOCATION, nth);
        page_out(pages, 1);
        rig(RIG_FAIL_ALLOCATION, 0);
        compare(pages, 1, prose, nth, "after an allocation had failed");
    }
    int child = fork();
    compare(pages + 1, PAGES - 1, mixed, 1, "in a page from before the fork");
    for (uint32_t seed = child ? 1 : 2; seed < 5; seed += 2)
        compare(make(pages, PAGES, mixed, seed), PAGES, mixed, seed, "under pressure");
    if (!child)
        exit(0);
    expect_child_passes();
}

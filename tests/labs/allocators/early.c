/*
 * Checks of the buddy and slab allocators. The kernel cannot boot without both, so these run before
 * it needs either, when the option `init` is check:NAME. lab.mk has the linker divert the kernel's
 * calls of frames_init() and of its page allocator to the wrappers here.
 */
#include "kernel/console.h"
#include "kernel/lib/string.h"
#include "kernel/options.h"
#include "mm/alloc/buddy.h"
#include "mm/alloc/slab.h"
#include "tests/labs/rig/seal.h"

#define EXPECT(condition, ...)                                                                     \
    ((condition) ? (void)0 : (log("check: " __VA_ARGS__), power_off(STATUS_FAILED)))

enum { STATUS_FAILED = 1, UNITS = 100, MAX_ORDER = 5, PAGES = 3, CONSTRUCTED = 0xC0FFEE };

static struct buddy buddy;
static struct buddy_unit units[UNITS + 1]; /* The last is a trap, and no unit. */
static uint32_t splits, merges;

static void count_change(bool split, uint32_t first, unsigned order)
{
    EXPECT(first % (1U << order) == 0, "the observer heard of a misaligned block, %u", first);
    ++*(split ? &splits : &merges);
}

static struct change {
    bool split;
    uint32_t first;
    unsigned order;
} heard[2 * MAX_ORDER];
static uint32_t heard_count;

static void note_change(bool split, uint32_t first, unsigned order)
{
    EXPECT(heard_count < COUNT_OF(heard), "the observer heard of too many changes");
    heard[heard_count++] = (struct change){split, first, order};
}

/* The observer must have heard of the block of each order that holds the unit, in any sequence. */
static void expect_heard(bool split, uint32_t unit)
{
    const char *change = split ? "split" : "merge";
    EXPECT(heard_count == MAX_ORDER, "the observer heard of %u %ss, and not 5", heard_count,
           change);
    uint32_t orders = 0;
    while (heard_count) {
        struct change *one = &heard[--heard_count];
        EXPECT(one->split == split, "the observer was told of a %s as if it were none", change);
        EXPECT(one->order >= 1 && one->order <= MAX_ORDER && !(orders & 1U << one->order) &&
                   one->first == ROUND_DOWN(unit, 1U << one->order),
               "the observer heard of a %s at unit %u, order %u, which is not the larger block",
               change, one->first, one->order);
        orders |= 1U << one->order;
    }
}

static void start_buddy(uint32_t count)
{
    buddy_init(&buddy, units, count, MAX_ORDER);
    buddy.observer = count_change;
    units[UNITS] = (struct buddy_unit){
        .next = BUDDY_NONE, .previous = BUDDY_NONE, .order = 2, .is_free = true};
}

static void buddy_merges(void)
{
    start_buddy(UNITS);
    buddy_free(&buddy, 1, 0);
    buddy_free(&buddy, 2, 0);
    EXPECT(buddy.free_blocks[0] == 2, "units 1 and 2 are neighbours, but not buddies");
    buddy_free(&buddy, 0, 0);
    EXPECT(buddy.free_blocks[1] == 1 && buddy.free_blocks[0] == 1 && buddy.first_free[1] == 0,
           "units 0 to 2 should be a block of order 1 at 0, and one of order 0");
    buddy_free(&buddy, 6, 0);
    buddy_free(&buddy, 4, 1);
    EXPECT(buddy.free_blocks[1] == 2, "a block merged with a buddy that is only partly free");
    buddy_free(&buddy, 3, 0);
    merges++; /* Units 4 and 5 came as one. */
    for (uint32_t unit = 7; unit < UNITS; unit++)
        buddy_free(&buddy, unit, 0);
    EXPECT(units[UNITS].is_free, "a block merged with a buddy that lies past the last unit");
    EXPECT(!buddy.free_blocks[MAX_ORDER + 1], "two blocks of max_order were merged");
    EXPECT(buddy.free_blocks[MAX_ORDER] == 3 && buddy.free_blocks[2] == 1 &&
               buddy.free_units == UNITS,
           "100 units should merge into three blocks of the largest order, 5, and one of order 2");
    EXPECT(merges == UNITS - 4, "the observer heard of %u merges, and not 96", merges);
}

static void expect_block(unsigned order, uint32_t expected)
{
    uint32_t first = buddy_alloc(&buddy, order);
    EXPECT(first == expected, "buddy_alloc(order %u) gave %#x, and not %#x", order, first,
           expected);
}

static void buddy_splits(void)
{
    start_buddy(32);
    buddy_free(&buddy, 0, MAX_ORDER);
    expect_block(1, 0);
    EXPECT(splits == 4 && buddy.free_units == 30, "2 of 32 units take 4 splits, and leave 30");
    expect_block(2, 4);
    expect_block(0, 2);
    expect_block(4, 16);
    expect_block(4, BUDDY_NONE);
    expect_block(MAX_ORDER + 1, BUDDY_NONE);
    EXPECT(buddy_take(&buddy, 13, 0), "unit 13 is free, and buddy_take() refused it");
    EXPECT(buddy.first_free[0] == 12, "buddy_take() of unit 13 should leave 12 free, and not 13");
    expect_block(0, buddy.first_free[0]);
    expect_block(1, 14);
    expect_block(2, 8);
    EXPECT(buddy.free_units == 1, "%u units are left, and not 1", buddy.free_units);
}

static void buddy_observer(void)
{
    enum { UNIT = 21 };
    start_buddy(32);
    buddy_free(&buddy, 0, MAX_ORDER);
    buddy.observer = note_change;
    buddy_take(&buddy, UNIT, 0);
    expect_heard(true, UNIT);
    buddy_free(&buddy, UNIT, 0);
    expect_heard(false, UNIT);
    buddy.observer = NULL; /* From here on, a call of it is a jump to address 0. */
    buddy_free(&buddy, buddy_alloc(&buddy, 0), 0);
}

static bool is_taken[UNITS];

static void mark(uint32_t first, unsigned order, bool taken)
{
    EXPECT(first % (1U << order) == 0 && first + (1U << order) <= UNITS,
           "%u is no block of order %u", first, order);
    for (uint32_t unit = first; unit < first + (1U << order); unit++) {
        EXPECT(is_taken[unit] != taken, "unit %u was handed out twice", unit);
        is_taken[unit] = taken;
    }
}

/* Takes and frees blocks by lot. Each must come from the head of the lowest list that has one. */
static void buddy_churn(void)
{
    enum { HELD = 16, STEPS = 2000 };
    uint32_t held[HELD], orders[HELD], lot = 1, free = UNITS;
    start_buddy(UNITS);
    buddy_free_range(&buddy, 0, UNITS);
    for (uint32_t step = 0; step < STEPS + HELD; step++) {
        uint32_t i = step % HELD, have;
        if (step >= HELD && held[i] != BUDDY_NONE) {
            mark(held[i], orders[i], false);
            buddy_free(&buddy, held[i], orders[i]);
            free += 1U << orders[i];
        }
        if (step >= STEPS)
            continue;
        lot = lot * 1103515245 + 12345;
        have = orders[i] = (lot >> 16) % (MAX_ORDER + 1);
        while (have < MAX_ORDER && buddy.first_free[have] == BUDDY_NONE)
            have++;
        held[i] = buddy.first_free[have];
        expect_block(orders[i], held[i]);
        if (held[i] != BUDDY_NONE) {
            mark(held[i], orders[i], true);
            free -= 1U << orders[i];
        }
        EXPECT(buddy.free_units == free, "free_units is %u, and not %u", buddy.free_units, free);
    }
    EXPECT(buddy.free_blocks[MAX_ORDER] == 3 && buddy.free_units == UNITS,
           "with everything freed, the blocks have not merged again");
}

struct thing {
    uint32_t mark;
    char rest[500];
};

static bool is_checking;
static _Alignas(PAGE_SIZE) char pages[PAGES][PAGE_SIZE];
static uint32_t pages_given, pages_returned;

static void construct(void *object)
{
    ((struct thing *)object)->mark = CONSTRUCTED;
}

static struct slab_cache cache = SLAB_CACHE("thing", struct thing, construct);
static struct thing *things[PAGES * (PAGE_SIZE / sizeof(struct thing))];

static void slab_fills(void)
{
    for (uint32_t i = 0; i < COUNT_OF(things); i++) {
        things[i] = slab_alloc(&cache);
        EXPECT(things[i], "slab_alloc() failed after %u objects, with room left", i);
        EXPECT(things[i]->mark == CONSTRUCTED && !things[i]->rest[0],
               "object %u was handed out twice, or is not as its constructor left it", i);
        things[i]->rest[0] = 1;
        EXPECT(pages_given == i / cache.objects_per_slab + 1, "%u objects took %u pages", i + 1,
               pages_given);
    }
    EXPECT(!slab_alloc(&cache), "with no page left, slab_alloc() must return NULL");
    EXPECT(cache.objects_in_use == COUNT_OF(things), "objects_in_use is wrong");
}

static void slab_reuses(void)
{
    slab_fills();
    uint32_t count = COUNT_OF(things);
    for (uint32_t i = 0; i < cache.objects_per_slab; i++)
        slab_free(&cache, things[--count]);
    slab_free(&cache, things[1]);
    slab_free(&cache, things[2]);
    EXPECT(things[1]->rest[0] == 1 && things[2]->mark == CONSTRUCTED, "a free object was changed");
    struct thing *one = slab_alloc(&cache), *other = slab_alloc(&cache);
    EXPECT(MIN(one, other) == MIN(things[1], things[2]) &&
               MAX(one, other) == MAX(things[1], things[2]),
           "the two holes in a partial slab should be used before an empty slab");
    EXPECT(one->rest[0] == 1, "slab_alloc() changed an object");
    EXPECT(cache.objects_in_use == count, "objects_in_use is wrong");
    slab_free(&cache, things[1]);
    EXPECT(slab_alloc(&cache) == things[1],
           "the hole in a slab that was full should be used first");
    EXPECT(things[1]->mark == CONSTRUCTED, "a free object was changed");
    EXPECT(slab_shrink_all() == 1, "one slab is empty, and should have been given back");
    while (count)
        slab_free(&cache, things[--count]);
    slab_shrink_all();
    EXPECT(pages_returned == PAGES && !cache.objects_in_use, "the cache should now be empty");
}

/* A slab of one object goes straight from empty to full, and back. */
static void slab_of_one(void)
{
    static struct slab_cache large = SLAB_CACHE("large", char[3000], NULL);
    void *first = slab_alloc(&large), *second = slab_alloc(&large);
    EXPECT(first && second && first != second && list_is_empty(&large.partial),
           "a slab whose only object is taken belongs on the full list");
    slab_free(&large, first);
    EXPECT(list_is_empty(&large.partial) && !list_is_empty(&large.empty),
           "a slab whose only object is free belongs on the empty list");
    EXPECT(slab_alloc(&large) == first && pages_given == 2,
           "a new page was taken while a slab was empty");
}

void __real_frames_init(void);
void *__real_kernel_page_alloc(void);
void __real_kernel_page_free(void *page);

void *__wrap_kernel_page_alloc(void)
{
    if (!is_checking)
        return __real_kernel_page_alloc();
    return pages_given < PAGES ? pages[pages_given++] : NULL;
}

void __wrap_kernel_page_free(void *page)
{
    if (is_checking)
        pages_returned++;
    else
        __real_kernel_page_free(page);
}

void __wrap_frames_init(void)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } checks[] = {
        {"check:buddy-merges", buddy_merges},     {"check:buddy-splits", buddy_splits},
        {"check:buddy-observer", buddy_observer}, {"check:buddy-churn", buddy_churn},
        {"check:slab-of-one", slab_of_one},       {"check:slab-fills", slab_fills},
        {"check:slab-reuses", slab_reuses},
    };
    for (size_t i = 0; i < COUNT_OF(checks); i++) {
        if (strcmp(options.init, checks[i].name) == 0) {
            is_checking = true;
            checks[i].run();
            log(PASSED_FORMAT, seal_for(checks[i].name));
            power_off(0);
        }
    }
    __real_frames_init();
}

/* Sources: mm/alloc/fit.c mm/alloc/buddy.c mm/alloc/slab.c mm/alloc/kmalloc.c */
#include "mm/alloc/fit.h"
#include "mm/alloc/slab.h"
#include "tests/unit/allocator_support.h"

enum { UNITS = 777, STEPS = 4000 };

static bool taken[UNITS];
static struct run {
    uint32_t first, units;
} runs[UNITS];
static uint32_t run_count;

struct fit_summary {
    uint32_t free_units, holes, largest_hole;
};

static struct fit_summary fit_summarise(struct fit *fit)
{
    struct fit_summary summary = {0};
    for (struct fit_hole hole = {0}; fit_next_hole(fit, &hole);) {
        summary.free_units += hole.units;
        summary.holes++;
        summary.largest_hole = MAX(summary.largest_hole, hole.units);
    }
    return summary;
}

/* Holes of 100, 500, 200, 300 and 600, starting at 0, 101, 602, 803 and 1104. */
static struct fit *textbook_holes(enum fit_strategy strategy)
{
    struct fit *fit = fit_create(strategy, 1704);
    assert_true(fit_take(fit, 100, 1) && fit_take(fit, 601, 1));
    assert_true(fit_take(fit, 802, 1) && fit_take(fit, 1103, 1));
    return fit;
}

static void places_the_textbook_requests(void **state)
{
    static const uint32_t requests[] = {212, 417, 112, 426};
    static const uint32_t places[][4] = {
        [FIT_FIRST] = {101, 1104, 313, FIT_NONE}, [FIT_NEXT] = {101, 1104, 1521, FIT_NONE},
        [FIT_BEST] = {803, 101, 602, 1104},       [FIT_WORST] = {1104, 101, 1316, FIT_NONE},
        [FIT_QUICK] = {101, 1104, 313, FIT_NONE}, [FIT_BITMAP] = {101, 1104, 313, FIT_NONE},
    };
    for (size_t strategy = 0; strategy < COUNT_OF(places); strategy++) {
        struct fit *fit = textbook_holes(strategy);
        for (size_t i = 0; i < COUNT_OF(requests); i++)
            assert_int_equal(fit_alloc(fit, requests[i]), places[strategy][i]);
        fit_destroy(fit);
    }
}

static void quick_fit_prefers_a_hole_of_the_very_size(void **state)
{
    struct fit *fit = textbook_holes(FIT_QUICK);
    assert_int_equal(fit_alloc(fit, 300), 803);
    fit_destroy(fit);
}

static void refuses_impossible_requests(void **state)
{
    for (int strategy = FIT_FIRST; strategy <= FIT_BUDDY; strategy++) {
        struct fit *fit = fit_create(strategy, 64);
        assert_int_equal(fit_alloc(fit, 0), FIT_NONE);
        assert_int_equal(fit_alloc(fit, 65), FIT_NONE);
        assert_int_equal(fit_alloc(fit, UINT32_MAX), FIT_NONE);
        assert_false(fit_take(fit, 1, UINT32_MAX));
        assert_int_equal(fit_alloc(fit, 64), 0);
        assert_false(fit_take(fit, 8, 1));
        fit_destroy(fit);
    }
}

static void mark(struct fit *fit, struct run run, bool value)
{
    for (uint32_t unit = run.first; unit < run.first + fit_granted(fit, run.units); unit++) {
        assert_true(unit < UNITS && taken[unit] != value);
        taken[unit] = value;
    }
}

static void check_holes(struct fit *fit, bool merged)
{
    uint32_t unit = 0;
    for (struct fit_hole hole = {0}; fit_next_hole(fit, &hole);) {
        assert_true(!merged || unit == 0 || hole.first > unit);
        for (; unit < hole.first + hole.units; unit++)
            assert_true(taken[unit] == (unit < hole.first));
    }
    for (; unit < UNITS; unit++)
        assert_true(taken[unit]);
}

static void allocate_one(struct fit *fit)
{
    struct run run = {.units = 1 + random_below(2U << random_below(6))};
    bool has_room = fit_summarise(fit).largest_hole >= run.units;
    run.first = fit_alloc(fit, run.units);
    assert_int_equal(run.first != FIT_NONE, has_room);
    if (has_room) {
        mark(fit, run, true);
        runs[run_count++] = run;
    }
}

static void free_one(struct fit *fit)
{
    struct run *run = &runs[random_below(run_count)];
    refusing = true;
    fit_free(fit, run->first, run->units);
    assert_true(fit_take(fit, run->first, run->units));
    fit_free(fit, run->first, run->units);
    refusing = false;
    mark(fit, *run, false);
    *run = runs[--run_count];
}

static void compact(struct fit *fit)
{
    refusing = true;
    for (bool moved = true; moved;) {
        moved = false;
        for (struct run *run = runs; run < runs + run_count; run++) {
            uint32_t first = fit_slide(fit, run->first, run->units);
            assert_true(first <= run->first);
            moved |= first != run->first;
            mark(fit, *run, false);
            run->first = first;
            mark(fit, *run, true);
        }
    }
    refusing = false;
}

static void run_against_a_plain_array(enum fit_strategy strategy, bool coalesces)
{
    struct fit *fit = fit_create(strategy, UNITS);
    if (!coalesces)
        fit_stop_coalescing(fit);
    for (int step = 1; step < STEPS || run_count; step++) {
        if (run_count && (step >= STEPS || random_below(100) < 45))
            free_one(fit);
        else
            allocate_one(fit);
        if (step % 200 == 0) {
            fit_merge_holes(fit);
            compact(fit);
            assert_true(strategy == FIT_BUDDY || fit_summarise(fit).holes <= 1);
        }
        check_holes(fit, strategy != FIT_BUDDY && coalesces);
    }
    fit_destroy(fit);
    slab_shrink_all();
    assert_int_equal(pages_held + large_blocks_held, 0);
}

static void every_strategy_agrees_with_a_plain_array(void **state)
{
    for (int strategy = FIT_FIRST; strategy <= FIT_BUDDY; strategy++)
        run_against_a_plain_array(strategy, true);
}

static void so_do_lists_that_do_not_coalesce(void **state)
{
    for (int strategy = FIT_FIRST; strategy < FIT_BITMAP; strategy++)
        run_against_a_plain_array(strategy, false);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(places_the_textbook_requests),
        cmocka_unit_test(quick_fit_prefers_a_hole_of_the_very_size),
        cmocka_unit_test(refuses_impossible_requests),
        cmocka_unit_test(every_strategy_agrees_with_a_plain_array),
        cmocka_unit_test(so_do_lists_that_do_not_coalesce),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The tree of ranges, against an array that says which range holds each point. */
/* Sources: kernel/lib/range_tree.c */
#include "kernel/lib/range_tree.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

enum { POINTS = 600, STEPS = 20000, MANY = 1 << 16 };

static struct range ranges[MANY], *holder[POINTS], *root;

static uint32_t below(uint32_t limit)
{
    return random() % limit;
}

static bool is_free(uint32_t start, uint32_t end)
{
    while (start < end && !holder[start])
        start++;
    return start == end;
}

static void hold(const struct range *range, struct range *by)
{
    for (uint32_t point = range->start; point < range->end; point++)
        holder[point] = by;
}

static void change_at_random(void)
{
    uint32_t start = below(POINTS), length = 1 + below(6), end = MIN(start + length, POINTS);
    struct range *range = holder[start];
    if (range && below(3) == 0) {
        hold(range, NULL);
        range_tree_remove(&root, range);
    } else if (is_free(start, end)) {
        range_tree_add(&root, &ranges[start], start, end);
        hold(&ranges[start], &ranges[start]);
    }
}

static void check_neighbours(uint32_t point)
{
    uint32_t above = point, under = point;
    while (above < POINTS && !holder[above])
        above++;
    while (under > 0 && (!holder[under - 1] || holder[under - 1]->end > point))
        under--;
    assert_ptr_equal(range_tree_from(root, point), above < POINTS ? holder[above] : NULL);
    assert_ptr_equal(range_tree_before(root, point), under ? holder[under - 1] : NULL);
}

static void check_gap(uint32_t bottom, uint32_t top, uint32_t size, uint32_t alignment)
{
    uint32_t highest = 0;
    for (uint32_t start = bottom; start + size <= top; start++)
        if (start % alignment == 0 && is_free(start, start + size))
            highest = start;
    assert_int_equal(range_tree_find_gap(root, bottom, top, size, alignment), highest);
}

static void agrees_with_an_array(void **state)
{
    srandom(1);
    for (int step = 0; step < STEPS; step++) {
        change_at_random();
        check_neighbours(below(POINTS));
        check_gap(1 + below(POINTS / 2), below(POINTS + 1), 1 + below(12), 1U << below(4));
    }
}

static uint32_t true_height(const struct range *tree)
{
    uint32_t left = tree->left ? true_height(tree->left) : 0;
    uint32_t right = tree->right ? true_height(tree->right) : 0;
    assert_true(left <= right + 1 && right <= left + 1);
    return 1 + MAX(left, right);
}

static void stays_balanced_in_any_order(void **state)
{
    const uint32_t strides[] = {1, MANY - 1, 40503};
    for (size_t order = 0; order < COUNT_OF(strides); order++) {
        struct range *tree = NULL;
        for (uint32_t i = 0; i < MANY; i++) {
            uint32_t at = i * strides[order] % MANY;
            range_tree_add(&tree, &ranges[at], at, at + 1);
        }
        assert_in_range(true_height(tree), 17, 23);
        for (uint32_t i = 0; i < MANY - 100; i++)
            range_tree_remove(&tree, &ranges[i]);
        assert_in_range(true_height(tree), 7, 9);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_with_an_array),
        cmocka_unit_test(stays_balanced_in_any_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

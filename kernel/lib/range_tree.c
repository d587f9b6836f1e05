/*
 * An AVL tree: the two subtrees of a node differ in height by at most one. Each node also knows the
 * widest gap beneath it, so a search for room skips every subtree that has too little.
 */
#include "kernel/lib/range_tree.h"

static uint32_t height_of(const struct range *tree)
{
    return tree ? tree->height : 0;
}

/* Works out what a node says of its subtree, from what its children say of theirs. */
static struct range *summarise(struct range *tree)
{
    const struct range *left = tree->left, *right = tree->right;
    uint32_t gap_on_left = left ? MAX(left->widest_gap, tree->start - left->highest) : 0;
    uint32_t gap_on_right = right ? MAX(right->widest_gap, right->lowest - tree->end) : 0;
    tree->widest_gap = MAX(gap_on_left, gap_on_right);
    tree->lowest = left ? left->lowest : tree->start;
    tree->highest = right ? right->highest : tree->end;
    tree->height = 1 + MAX(height_of(left), height_of(right));
    return tree;
}

/* These and the functions below each return the new top of the subtree that they were given. */
static struct range *raise_left(struct range *tree)
{
    struct range *top = tree->left;
    tree->left = top->right;
    top->right = summarise(tree);
    return summarise(top);
}

static struct range *raise_right(struct range *tree)
{
    struct range *top = tree->right;
    tree->right = top->left;
    top->left = summarise(tree);
    return summarise(top);
}

static bool is_taller(const struct range *tree, const struct range *other, uint32_t margin)
{
    return tree && tree->height > height_of(other) + margin;
}

static struct range *rebalance(struct range *tree)
{
    if (is_taller(tree->left, tree->right, 1)) {
        if (is_taller(tree->left->right, tree->left->left, 0))
            tree->left = raise_right(tree->left);
        return raise_left(tree);
    }
    if (is_taller(tree->right, tree->left, 1)) {
        if (is_taller(tree->right->left, tree->right->right, 0))
            tree->right = raise_left(tree->right);
        return raise_right(tree);
    }
    return summarise(tree);
}

static struct range *with(struct range *tree, struct range *range)
{
    if (!tree)
        return summarise(range);
    if (range->start < tree->start)
        tree->left = with(tree->left, range);
    else
        tree->right = with(tree->right, range);
    return rebalance(tree);
}

static struct range *without(struct range *tree, const struct range *range)
{
    ASSERT(tree);
    if (range->start < tree->start) {
        tree->left = without(tree->left, range);
    } else if (range->start > tree->start) {
        tree->right = without(tree->right, range);
    } else if (tree->right) { /* The next range takes its place. */
        struct range *next = range_tree_from(tree->right, 0);
        next->right = without(tree->right, next);
        next->left = tree->left;
        tree = next;
    } else {
        return tree->left;
    }
    return rebalance(tree);
}

void range_tree_add(struct range **root, struct range *range, uint32_t start, uint32_t end)
{
    *range = (struct range){.start = start, .end = end};
    *root = with(*root, range);
}

void range_tree_remove(struct range **root, struct range *range)
{
    *root = without(*root, range);
}

struct range *range_tree_before(struct range *tree, uint32_t point)
{
    struct range *found = NULL;
    while (tree) {
        if (tree->end <= point)
            found = tree;
        tree = tree->end <= point ? tree->right : tree->left;
    }
    return found;
}

uint32_t range_tree_find_gap(const struct range *tree, uint32_t bottom, uint32_t top, uint32_t size,
                             uint32_t alignment)
{
    if (EXCESS(top, bottom) < size)
        return 0;
    if (!tree) {
        uint32_t start = ROUND_DOWN(top - size, alignment);
        return start >= bottom ? start : 0;
    }
    bool fits_outside = EXCESS(top, tree->highest) >= size || EXCESS(tree->lowest, bottom) >= size;
    if (!fits_outside && tree->widest_gap < size)
        return 0;
    uint32_t above = range_tree_find_gap(tree->right, MAX(bottom, tree->end), top, size, alignment);
    if (above)
        return above;
    return range_tree_find_gap(tree->left, bottom, MIN(top, tree->start), size, alignment);
}

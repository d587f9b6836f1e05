/*
 * A set of ranges that do not overlap, in a balanced search tree. Every operation takes time
 * logarithmic in their number. The node is a member of the item, so nothing here allocates.
 */
#pragma once

#include "kernel/lib/base.h"

struct range {
    uint32_t start, end;
    struct range *left, *right;

    /* Of the subtree that has this range at its top. */
    uint32_t height;
    uint32_t lowest, highest; /* Where its first range starts, and its last ends. */
    uint32_t widest_gap;      /* Between two of its ranges. */
};

/* A tree is a pointer to its root, which is NULL while it is empty. No range may be empty. */
void range_tree_add(struct range **root, struct range *range, uint32_t start, uint32_t end);
void range_tree_remove(struct range **root, struct range *range);

/* The first range that ends above the point, whether or not it holds it; or NULL. */
static inline struct range *range_tree_from(struct range *tree, uint32_t point)
{
    struct range *found = NULL;
    while (tree) {
        if (tree->end > point)
            found = tree;
        tree = tree->end > point ? tree->left : tree->right;
    }
    return found;
}

/* The last range that ends at the point or below it; or NULL. */
struct range *range_tree_before(struct range *tree, uint32_t point);

/* The highest aligned place for `size` between `bottom` (above 0) and `top`, or 0 if none is free.
 */
uint32_t range_tree_find_gap(const struct range *tree, uint32_t bottom, uint32_t top, uint32_t size,
                             uint32_t alignment);

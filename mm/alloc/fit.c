/*
 * The range allocator. Free space is recorded in one of three ways:
 *
 *   a list of holes in order of address   first, next, best, worst and quick fit
 *   a bit for each unit                   bitmap, which takes the first run of clear bits
 *   free lists by power of two            buddy (buddy.c)
 */
#include "mm/alloc/fit.h"
#include "mm/alloc/buddy.h"
#include "mm/alloc/slab.h"

enum { QUICK_LISTS = 32, WORD_BITS = 32 };

struct hole {
    uint32_t first, units;
    struct list link;       /* In fit->holes, or else in fit->spares. */
    struct list quick_link; /* With the holes whose size is the same, modulo QUICK_LISTS. */
};

struct fit {
    enum fit_strategy strategy;
    uint32_t units;

    struct list holes, spares, quick[QUICK_LISTS];
    uint32_t runs, hole_count, nodes;
    bool keeps_holes_apart;
    uint32_t rover; /* Where the last run that was placed ends. */

    uint32_t *taken_bits;
    struct buddy buddy;
};

const char *const fit_names[] = {"first", "next", "best", "worst", "quick", "bitmap", "buddy"};

/* The list of holes */

static bool reserve_nodes(struct fit *fit, uint32_t count)
{
    for (; fit->nodes < count; fit->nodes++) {
        struct hole *hole = kmalloc(sizeof *hole);
        if (!hole)
            return false;
        list_append(&fit->spares, &hole->link);
    }
    return true;
}

/*
 * With a node in hand for each hole that there could come to be, freeing cannot fail. n runs leave
 * at most n + 1 holes. If holes do not merge, each run may become one more, both as things are and
 * after compaction has merged them.
 */
static uint32_t nodes_needed(const struct fit *fit, uint32_t runs, uint32_t holes)
{
    return fit->keeps_holes_apart ? runs + MAX(holes, runs + 1) : runs + 1;
}

static void add_hole(struct fit *fit, struct list *before, uint32_t first, uint32_t end)
{
    if (first == end)
        return;
    struct hole *hole = container_of(fit->spares.next, struct hole, link);
    hole->first = first;
    hole->units = end - first;
    list_remove(&hole->link);
    list_insert_before(before, &hole->link);
    list_prepend(&fit->quick[hole->units % QUICK_LISTS], &hole->quick_link);
    fit->hole_count++;
}

/* Returns the link that followed it. */
static struct list *remove_hole(struct fit *fit, struct hole *hole)
{
    struct list *after = hole->link.next;
    list_remove(&hole->quick_link);
    list_remove(&hole->link);
    list_append(&fit->spares, &hole->link);
    fit->hole_count--;
    return after;
}

static bool cut_from_hole(struct fit *fit, struct hole *hole, uint32_t first, uint32_t units)
{
    uint32_t start = hole->first, end = start + hole->units;
    uint32_t holes_after = fit->hole_count - 1 + (start < first) + (first + units < end);
    if (!reserve_nodes(fit, nodes_needed(fit, fit->runs + 1, holes_after)))
        return false;
    struct list *after = remove_hole(fit, hole);
    add_hole(fit, after, start, first);
    add_hole(fit, after, first + units, end);
    fit->runs++;
    return true;
}

/* The new hole swallows its neighbours on either side, if they touch it. */
static void return_to_list(struct fit *fit, uint32_t first, uint32_t end)
{
    struct list *after = &fit->holes;
    list_for_each_safe(hole, &fit->holes, struct hole, link) {
        uint32_t hole_end = hole->first + hole->units;
        ASSERT(hole_end <= first || hole->first >= end);
        if (hole->first > end || (hole->first == end && fit->keeps_holes_apart)) {
            after = &hole->link;
            break;
        }
        if ((hole_end == first || hole->first == end) && !fit->keeps_holes_apart) {
            first = MIN(first, hole->first);
            end = MAX(end, hole_end);
            remove_hole(fit, hole);
        }
    }
    add_hole(fit, after, first, end);
    fit->runs--;
}

void fit_merge_holes(struct fit *fit)
{
    struct hole *before = NULL;
    list_for_each_safe(hole, &fit->holes, struct hole, link) {
        if (before && before->first + before->units == hole->first) {
            uint32_t first = before->first, end = hole->first + hole->units;
            remove_hole(fit, before);
            struct list *after = remove_hole(fit, hole);
            add_hole(fit, after, first, end);
            before = container_of(after->previous, struct hole, link);
        } else {
            before = hole;
        }
    }
}

/* Of holes that are equally good, each strategy takes the lowest. */
static struct hole *choose_hole(struct fit *fit, uint32_t units)
{
    if (fit->strategy == FIT_QUICK)
        list_for_each(hole, &fit->quick[units % QUICK_LISTS], struct hole, quick_link)
            if (hole->units == units)
                return hole;

    struct hole *chosen = NULL;
    list_for_each(hole, &fit->holes, struct hole, link) {
        if (hole->units < units)
            continue;
        if (fit->strategy == FIT_FIRST || fit->strategy == FIT_QUICK)
            return hole;
        if (fit->strategy == FIT_NEXT && hole->first + hole->units > fit->rover)
            return hole;
        if (!chosen || (fit->strategy == FIT_BEST && hole->units < chosen->units) ||
            (fit->strategy == FIT_WORST && hole->units > chosen->units))
            chosen = hole;
    }
    return chosen;
}

/* The bitmap */

static void set_bits(struct fit *fit, uint32_t first, uint32_t units, bool taken)
{
    for (uint32_t unit = first; unit < first + units; unit++) {
        uint32_t *word = &fit->taken_bits[unit / WORD_BITS], bit = 1U << unit % WORD_BITS;
        ASSERT(((*word & bit) != 0) != taken);
        *word ^= bit;
    }
}

/* The first unit from `unit` on whose bit is as given, or the end of the range. */
static uint32_t find_bit(const struct fit *fit, uint32_t unit, bool taken)
{
    for (; unit < fit->units; unit = ROUND_DOWN(unit, WORD_BITS) + WORD_BITS) {
        uint32_t word = fit->taken_bits[unit / WORD_BITS];
        uint32_t matches = (taken ? word : ~word) >> unit % WORD_BITS;
        if (matches)
            return MIN(unit + __builtin_ctz(matches), fit->units);
    }
    return fit->units;
}

/* Buddy */

static unsigned order_for(uint32_t units)
{
    unsigned order = 0;
    while (order <= BUDDY_MAX_ORDER && 1U << order < units)
        order++;
    return order;
}

static bool start_buddy(struct fit *fit)
{
    if (fit->units > BUDDY_MAX_UNITS)
        return false;
    struct buddy_unit *units = kmalloc(fit->units * sizeof *units);
    if (!units)
        return false;
    buddy_init(&fit->buddy, units, fit->units, BUDDY_MAX_ORDER);
    buddy_free_range(&fit->buddy, 0, fit->units);
    return true;
}

/* All three */

static bool start(struct fit *fit)
{
    if (fit->strategy == FIT_BUDDY)
        return start_buddy(fit);
    if (fit->strategy == FIT_BITMAP) {
        fit->taken_bits = kmalloc((fit->units / WORD_BITS + 1) * sizeof(uint32_t));
        return fit->taken_bits != NULL;
    }
    if (!reserve_nodes(fit, 1))
        return false;
    add_hole(fit, &fit->holes, 0, fit->units);
    return true;
}

struct fit *fit_create(enum fit_strategy strategy, uint32_t units)
{
    struct fit *fit = kmalloc(sizeof *fit);
    if (!fit)
        return NULL;
    fit->strategy = strategy;
    fit->units = units;
    list_init(&fit->holes);
    list_init(&fit->spares);
    for (size_t i = 0; i < QUICK_LISTS; i++)
        list_init(&fit->quick[i]);
    if (start(fit))
        return fit;
    fit_destroy(fit);
    return NULL;
}

void fit_stop_coalescing(struct fit *fit)
{
    ASSERT(fit->strategy < FIT_BITMAP && fit->runs == 0);
    fit->keeps_holes_apart = true;
}

void fit_destroy(struct fit *fit)
{
    if (!fit)
        return;
    list_for_each_safe(hole, &fit->holes, struct hole, link)
        kfree(hole);
    list_for_each_safe(hole, &fit->spares, struct hole, link)
        kfree(hole);
    kfree(fit->taken_bits);
    kfree(fit->buddy.units);
    kfree(fit);
}

bool fit_next_hole(struct fit *fit, struct fit_hole *hole)
{
    uint32_t unit = hole->first + hole->units;
    if (fit->strategy == FIT_BITMAP) {
        hole->first = find_bit(fit, unit, false);
        hole->units = find_bit(fit, hole->first, true) - hole->first;
    } else if (fit->strategy == FIT_BUDDY) {
        while (unit < fit->units && !fit->buddy.units[unit].is_free)
            unit++;
        hole->first = unit;
        hole->units = unit < fit->units ? 1U << fit->buddy.units[unit].order : 0;
    } else {
        struct list *link = hole->node ? hole->node->link.next : fit->holes.next;
        struct hole *node = list_item(&fit->holes, link, struct hole, link);
        *hole = node ? (struct fit_hole){node->first, node->units, node} : (struct fit_hole){0};
    }
    return hole->units != 0;
}

static uint32_t take_lowest(struct fit *fit, uint32_t units)
{
    for (struct fit_hole hole = {0}; fit_next_hole(fit, &hole);)
        if (hole.units >= units)
            return fit_take(fit, hole.first, units) ? hole.first : FIT_NONE;
    return FIT_NONE;
}

uint32_t fit_alloc(struct fit *fit, uint32_t units)
{
    if (units == 0)
        return FIT_NONE;
    if (fit->strategy == FIT_BITMAP)
        return take_lowest(fit, units);
    if (fit->strategy == FIT_BUDDY) {
        uint32_t first = buddy_alloc(&fit->buddy, order_for(units));
        return first == BUDDY_NONE ? FIT_NONE : first;
    }
    struct hole *hole = choose_hole(fit, units);
    uint32_t first = hole ? hole->first : FIT_NONE;
    if (!hole || !cut_from_hole(fit, hole, first, units))
        return FIT_NONE;
    fit->rover = first + units;
    return first;
}

bool fit_take(struct fit *fit, uint32_t first, uint32_t units)
{
    if (units == 0 || first >= fit->units || units > fit->units - first)
        return false;
    if (fit->strategy == FIT_BUDDY)
        return buddy_take(&fit->buddy, first, order_for(units));
    if (fit->strategy == FIT_BITMAP) {
        if (find_bit(fit, first, true) < first + units)
            return false;
        set_bits(fit, first, units, true);
        return true;
    }
    list_for_each(hole, &fit->holes, struct hole, link)
        if (hole->first <= first && first + units <= hole->first + hole->units)
            return cut_from_hole(fit, hole, first, units);
    return false;
}

void fit_free(struct fit *fit, uint32_t first, uint32_t units)
{
    if (fit->strategy == FIT_BUDDY)
        buddy_free(&fit->buddy, first, order_for(units));
    else if (fit->strategy == FIT_BITMAP)
        set_bits(fit, first, units, false);
    else
        return_to_list(fit, first, first + units);
}

uint32_t fit_slide(struct fit *fit, uint32_t first, uint32_t units)
{
    fit_free(fit, first, units);
    if (fit->keeps_holes_apart)
        fit_merge_holes(fit);
    return take_lowest(fit, units);
}

uint32_t fit_granted(const struct fit *fit, uint32_t units)
{
    return fit->strategy == FIT_BUDDY ? MAX(units, 1U << order_for(units)) : units;
}

/*
 * The range allocator, lent to programs. mm/alloc/fit.c trusts its caller to free just what it was
 * given, so an arena remembers each block, and a program can only name them.
 */
#include "mm/extra/segment/arena.h"
#include "kernel/counters.h"
#include "kernel/options.h"
#include "kernel/proc/process.h"
#include "kernel/syscall/syscall.h"
#include "mm/alloc/buddy.h"
#include "mm/alloc/fit.h"
#include "mm/alloc/slab.h"
#include "mm/extra/state.h"
#include "mm/shortage.h"
#include "mm/user_copy.h"

struct block {
    int32_t name;
    uint32_t first;
    uint32_t units; /* As the allocator was asked: in a fixed arena, the whole partition. */
    uint32_t used;
    struct list link;
};

struct arena {
    struct fit *fit;
    enum fit_strategy strategy;
    uint32_t units, block_count;
    bool is_fixed, coalesces;
    struct list blocks; /* In order of address. */
};

static struct slab_cache block_cache = SLAB_CACHE("arena block", struct block, NULL);

/* What the range allocator needs at most for an arena with no blocks. */
static uint32_t table_bytes(enum fit_strategy strategy, uint32_t units)
{
    return strategy == FIT_BUDDY ? units * sizeof(struct buddy_unit) : units / 8;
}

static struct block *block_alloc(void)
{
    return reclaim_for_kernel(0) ? slab_alloc(&block_cache) : NULL;
}

static struct arena *arena_create(enum fit_strategy strategy, uint32_t units, bool is_fixed,
                                  bool coalesces)
{
    uint32_t bytes = table_bytes(strategy, units);
    struct arena *arena = reclaim_for_kernel(bytes / PAGE_SIZE) ? kmalloc(sizeof *arena) : NULL;
    if (!arena)
        return NULL;
    *arena = (struct arena){.fit = fit_create(strategy, units),
                            .strategy = strategy,
                            .units = units,
                            .is_fixed = is_fixed,
                            .coalesces = coalesces};
    list_init(&arena->blocks);
    if (arena->fit && !coalesces)
        fit_stop_coalescing(arena->fit);
    if (arena->fit)
        return arena;
    kfree(arena);
    return NULL;
}

static void arena_destroy(struct arena *arena)
{
    if (!arena)
        return;
    list_for_each_safe(block, &arena->blocks, struct block, link)
        slab_free(&block_cache, block);
    fit_destroy(arena->fit);
    kfree(arena);
}

static struct arena *arena_copy(const struct arena *arena)
{
    struct arena *copy =
        arena_create(arena->strategy, arena->units, arena->is_fixed, arena->coalesces);
    if (!copy)
        return NULL;
    list_for_each(block, &arena->blocks, struct block, link) {
        struct block *twin = fit_take(copy->fit, block->first, block->units) ? block_alloc() : NULL;
        if (!twin) {
            arena_destroy(copy);
            return NULL;
        }
        *twin = *block;
        list_append(&copy->blocks, &twin->link);
        copy->block_count++;
        yield_now_and_then();
    }
    return copy;
}

bool arenas_fork(const struct space *parent, struct space *child)
{
    for (int i = 0; i < ARENAS; i++) {
        if (!parent->extras->arenas[i])
            continue;
        child->extras->arenas[i] = arena_copy(parent->extras->arenas[i]);
        if (!child->extras->arenas[i])
            return false;
    }
    return true;
}

void arenas_destroy(struct space *space)
{
    for (int i = 0; i < ARENAS; i++)
        arena_destroy(space->extras->arenas[i]);
}

/* Each block may have a hole beside it, which takes about as much again. */
uint32_t arenas_pages(const struct space *space)
{
    uint32_t bytes = 0;
    for (int i = 0; i < ARENAS; i++) {
        const struct arena *arena = space->extras->arenas[i];
        if (arena)
            bytes += table_bytes(arena->strategy, arena->units) +
                     2 * arena->block_count * sizeof(struct block);
    }
    return bytes / PAGE_SIZE;
}

static struct arena *arena_numbered(uint32_t number)
{
    return number < ARENAS ? current->space->extras->arenas[number] : NULL;
}

static struct block *block_named(struct arena *arena, int32_t name)
{
    if (arena)
        list_for_each(block, &arena->blocks, struct block, link)
            if (block->name == name)
                return block;
    return NULL;
}

static void put_in_order(struct arena *arena, struct block *block)
{
    list_remove(&block->link);
    struct list *before = arena->blocks.previous;
    while (before != &arena->blocks &&
           container_of(before, struct block, link)->first > block->first)
        before = before->previous;
    list_insert_before(before->next, &block->link);
}

/* The size of the hole that starts at `first`, or with ARENA_ANYWHERE, of the largest. */
static uint32_t hole_size(struct arena *arena, int32_t first)
{
    uint32_t size = 0;
    for (struct fit_hole hole = {0}; fit_next_hole(arena->fit, &hole);)
        if (first == ARENA_ANYWHERE || hole.first == (uint32_t)first)
            size = MAX(size, hole.units);
    return size;
}

/* Finds room for the block, and changes it only if there is some. */
static int take_room(struct arena *arena, struct block *block, uint32_t used, int32_t wanted)
{
    uint32_t first = wanted, units = used;
    if (wanted != ARENA_ANYWHERE) {
        if (!fit_take(arena->fit, first, units))
            return -ENOSPC;
    } else {
        first = fit_alloc(arena->fit, units);
        if (first == FIT_NONE)
            return hole_size(arena, ARENA_ANYWHERE) < units ? -ENOSPC : -ENOMEM;
        if (arena->is_fixed) { /* It gets the whole partition, however little it uses. */
            fit_free(arena->fit, first, units);
            units = hole_size(arena, first);
            fit_take(arena->fit, first, units);
        }
    }
    *block = (struct block){block->name, first, units, used, block->link};
    put_in_order(arena, block);
    counters.arena_placements++;
    return 0;
}

/* A block stays where it is if it can, since moving it costs its owner work. */
static long resize_block(struct arena *arena, struct block *block, uint32_t used, int32_t wanted)
{
    fit_free(arena->fit, block->first, block->units);
    if (wanted == ARENA_ANYWHERE && take_room(arena, block, used, block->first) == 0)
        return block->first;
    int error = take_room(arena, block, used, wanted);
    if (error)
        fit_take(arena->fit, block->first, block->units);
    return error ? error : (long)block->first;
}

static long add_block(struct arena *arena, int32_t name, uint32_t used, int32_t wanted)
{
    struct block *block = arena->block_count < ARENA_MOST_BLOCKS ? block_alloc() : NULL;
    if (!block)
        return -ENOMEM;
    block->name = name;
    list_init(&block->link);
    int error = take_room(arena, block, used, wanted);
    if (error) {
        slab_free(&block_cache, block);
        return error;
    }
    arena->block_count++;
    return block->first;
}

SYSCALL(SYS_QUIRE_ARENA_START, quire_arena_start, uint32_t number, int strategy, uint32_t units,
        uint32_t is_fixed)
{
    if (strategy == ARENA_BOOT_STRATEGY)
        strategy = options.fit;
    bool coalesces = !(strategy & ARENA_NO_COALESCING);
    strategy &= ~ARENA_NO_COALESCING;
    if (!coalesces && (is_fixed || strategy >= FIT_BITMAP))
        return -EINVAL;
    if (number >= ARENAS || strategy < FIT_FIRST || strategy > FIT_BUDDY || units == 0 ||
        units > ARENA_MOST_UNITS || (is_fixed && strategy == FIT_BUDDY))
        return -EINVAL;
    struct arena *arena = arena_create(strategy, units, is_fixed, coalesces);
    if (!arena)
        return -ENOMEM;
    arena_destroy(current->space->extras->arenas[number]);
    current->space->extras->arenas[number] = arena;
    return 0;
}

SYSCALL(SYS_QUIRE_ARENA_PLACE, quire_arena_place, uint32_t number, int32_t name, uint32_t units,
        int32_t first)
{
    struct arena *arena = arena_numbered(number);
    struct block *block = block_named(arena, name);
    if (!arena || name < 0 || units == 0 || (block && (arena->is_fixed || !arena->coalesces)))
        return -EINVAL;
    return block ? resize_block(arena, block, units, first) : add_block(arena, name, units, first);
}

SYSCALL(SYS_QUIRE_ARENA_FREE, quire_arena_free, uint32_t number, int32_t name)
{
    struct arena *arena = arena_numbered(number);
    struct block *block = block_named(arena, name);
    if (!block)
        return -ENOENT;
    fit_free(arena->fit, block->first, block->units);
    list_remove(&block->link);
    slab_free(&block_cache, block);
    arena->block_count--;
    return 0;
}

SYSCALL(SYS_QUIRE_ARENA_SLIDE, quire_arena_slide, uint32_t number, int32_t name)
{
    struct arena *arena = arena_numbered(number);
    struct block *block = block_named(arena, name);
    if (!arena)
        return -ENOENT;
    if (name == ARENA_HOLE) {
        fit_merge_holes(arena->fit);
        return 0;
    }
    if (!block || arena->is_fixed)
        return block ? -EINVAL : -ENOENT;
    uint32_t first = fit_slide(arena->fit, block->first, block->units);
    if (first != block->first)
        counters.arena_moves++;
    block->first = first;
    put_in_order(arena, block);
    return first;
}

/* The copy may sleep, but nobody else can change this process's arena meanwhile. */
SYSCALL(SYS_QUIRE_ARENA_MAP, quire_arena_map, uint32_t number, vaddr_t pieces, uint32_t room)
{
    struct arena *arena = arena_numbered(number);
    if (!arena)
        return -EINVAL;
    struct block *block = list_first(&arena->blocks, struct block, link);
    struct fit_hole hole = {0};
    uint32_t count = 0;
    for (bool has_hole = fit_next_hole(arena->fit, &hole); block || has_hole; count++) {
        struct arena_piece piece = {ARENA_HOLE, hole.first, hole.units, 0};
        if (block && (!has_hole || block->first < hole.first)) {
            piece = (struct arena_piece){block->name, block->first,
                                         fit_granted(arena->fit, block->units), block->used};
            block = list_next(&arena->blocks, block, link);
        } else {
            has_hole = fit_next_hole(arena->fit, &hole);
        }
        if (count < room && copy_to_user(pieces + count * sizeof piece, &piece, sizeof piece))
            return -EFAULT;
    }
    return count;
}

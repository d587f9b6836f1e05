/* Laying out, compacting and measuring an arena. */
#include "user/lib/arena.h"

/* Buddy may leave a hole of every order beside each block. */
enum { MOST_PIECES = 22 * ARENA_MOST_BLOCKS };

int strategy_named(const char *name)
{
    static const char *const names[] = {"first", "next",   "best", "worst",
                                        "quick", "bitmap", "buddy"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (strcmp(name, names[i]) == 0)
            return i;
    fail(EXIT_USAGE,
         "no strategy is named '%s': use first, next, best, worst, quick, bitmap or buddy", name);
}

long arena_start(int arena, int strategy, const uint32_t *holes, size_t count, bool fixed)
{
    uint32_t units = count - 1;
    for (size_t i = 0; i < count; i++)
        units += holes[i];
    long result = syscall(SYS_QUIRE_ARENA_START, arena, strategy, units, fixed);
    for (size_t i = 0; i + 1 < count && result >= 0; i++)
        result = arena_place(arena, FIRST_DIVIDER + i, 1, (i ? result + 1 : 0) + holes[i]);
    return result < 0 ? result : (long)units;
}

size_t arena_map(int arena, const struct arena_piece **pieces)
{
    static struct arena_piece room[MOST_PIECES]; /* Only the pages that are used take memory. */
    *pieces = room;
    long count = syscall(SYS_QUIRE_ARENA_MAP, arena, room, MOST_PIECES);
    return CLAMP(count, 0, MOST_PIECES);
}

static long slide_all(int arena, int (*move)(const struct arena_piece *block, uint32_t to))
{
    const struct arena_piece *pieces;
    size_t count = arena_map(arena, &pieces);
    long moved = 0;
    for (const struct arena_piece *block = pieces; block < pieces + count; block++) {
        if (block->name == ARENA_HOLE)
            continue;
        long to = syscall(SYS_QUIRE_ARENA_SLIDE, arena, block->name);
        if (to == (long)block->first)
            continue;
        long error = to < 0 ? to : move ? move(block, to) : 0;
        if (error) {
            arena_place(arena, block->name, block->used, block->first);
            return error;
        }
        moved += block->used;
    }
    return moved;
}

/* One pass is enough, except under buddy, where a small block that leaves lets a large one move. */
long arena_compact(int arena, int (*move)(const struct arena_piece *block, uint32_t to))
{
    long total = 0, moved;
    syscall(SYS_QUIRE_ARENA_SLIDE, arena, ARENA_HOLE); /* There may be no block to slide. */
    while ((moved = slide_all(arena, move)) > 0)
        total += moved;
    return moved < 0 ? moved : total;
}

struct fragmentation arena_fragmentation(int arena)
{
    struct fragmentation found = {0};
    const struct arena_piece *pieces;
    size_t count = arena_map(arena, &pieces);
    for (const struct arena_piece *piece = pieces; piece < pieces + count; piece++) {
        if (piece->name == ARENA_HOLE) {
            found.free += piece->units;
            found.holes++;
            found.largest_hole = MAX(found.largest_hole, piece->units);
        } else {
            found.internal += piece->units - piece->used;
        }
    }
    found.external = found.free - found.largest_hole;
    return found;
}

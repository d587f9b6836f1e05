/*
 * replay: the guest's half of `quire fit`. It reads steps from standard input, one a line, has the
 * kernel's range allocator carry each out, and answers with a line of numbers:
 *
 *   start STRATEGY FIXED HOLE...   the arena's size
 *   place NAME UNITS COMPACT       the first unit, and the units that compaction moved to make room
 *   free NAME                      0
 *   compact                        the units moved
 *   map                            name, first, units and used, for each block and hole
 *
 * A negative answer is an error number. `end` ends it.
 */
#include "user/lib/arena.h"

HELP("carries out the steps of `quire fit`, which runs it", "replay < STEPS");

enum { ARENA = ARENA_OF_PARTITIONS, MOST_NUMBERS = 1024 };

static uint32_t numbers[MOST_NUMBERS];
static size_t count;

static bool read_line(struct text *line)
{
    static char input[PAGE_SIZE];
    static long size, next;
    for (;;) {
        if (next == size) {
            next = 0;
            size = read(STDIN, input, sizeof input);
            if (size <= 0)
                return false;
        }
        char byte = input[next++];
        text_print(line, "%c", byte);
        if (byte == '\n')
            return true;
    }
}

static void read_numbers(const char *line)
{
    const char *at = strchr(line, ' ');
    for (count = 0;
         at && count < MOST_NUMBERS && *at++ == ' ' && parse_number(&at, &numbers[count]);)
        count++;
}

static bool is_step(const char *line, const char *name, size_t least_numbers)
{
    return strncmp(line, name, strlen(name)) == 0 && count >= least_numbers;
}

static void place(int name, uint32_t units, bool may_compact)
{
    long first = arena_place(ARENA, name, units, ARENA_ANYWHERE), moved = 0;
    if (first == -ENOSPC && may_compact && arena_fragmentation(ARENA).free >= units) {
        moved = arena_compact(ARENA, NULL);
        first = arena_place(ARENA, name, units, ARENA_ANYWHERE);
    }
    printf("%d %d", (int)first, (int)moved);
}

static void print_map(void)
{
    const struct arena_piece *pieces;
    size_t piece_count = arena_map(ARENA, &pieces);
    for (const struct arena_piece *piece = pieces; piece < pieces + piece_count; piece++)
        printf("%d %u %u %u ", piece->name, piece->first, piece->units, piece->used);
}

int main(int argc, char **argv)
{
    static char line[8 * MOST_NUMBERS];
    while (read_line(&TEXT_IN(line)) && !is_step(line, "end", 0)) {
        read_numbers(line);
        if (is_step(line, "start", 3))
            printf("%d", (int)arena_start(ARENA, numbers[0], numbers + 2, count - 2, numbers[1]));
        else if (is_step(line, "place", 3))
            place(numbers[0], numbers[1], numbers[2]);
        else if (is_step(line, "free", 1))
            printf("%d", (int)arena_free(ARENA, numbers[0]));
        else if (is_step(line, "compact", 0))
            printf("%d", (int)arena_compact(ARENA, NULL));
        else if (is_step(line, "map", 0))
            print_map();
        else
            fail(EXIT_USAGE,
                 "that is not a step; run `quire fit` on the host, which feeds this program");
        printf("\n");
    }
    return 0;
}

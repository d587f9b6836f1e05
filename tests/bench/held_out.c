/*
 * More algorithms like those of algorithms.c, which have guided no change to the kernel.
 *
 *   held_out WORKLOAD FRAMES
 */
#include "records.h"

/* The Walsh-Hadamard transform, twice over: pairs of streams, half as far apart in each pass. */
static void butterflies(int32_t *values, uint32_t count)
{
    enum { STEP = RECORD / sizeof *values };
    uint32_t half = count / 2 * STEP;
    for (uint32_t at = 0; at < half; at += STEP, operations++) {
        int32_t sum = values[at] + values[at + half];
        values[at + half] = values[at] - values[at + half];
        values[at] = sum;
    }
    if (count % 4 == 0) {
        butterflies(values, count / 2);
        butterflies(values + half, count / 2);
    }
}

static void transform(void)
{
    enum { PASSES = 6, RANGE = 1000 };
    uint32_t count = (records_in(180) >> PASSES | 1) << PASSES;
    struct record *records = allocate(count);
    for (uint32_t i = 0; i < count; i++)
        records[i].key = scramble(i) % RANGE;
    for (int i = 0; i < 2; i++)
        butterflies((int32_t *)records, count);
    for (uint32_t i = 0; i < count; i++)
        require(records[i].key == scramble(i) % RANGE << PASSES, "a wrong element");
}

/* Jacobi's method: each cell becomes the mean of its four neighbours, which keeps a plane flat. */
static void stencil(void)
{
    enum { WIDTH = 5 * WAYS, LAPS = 2 };
    uint32_t count = records_in(80);
    struct record *grids[] = {allocate(count), allocate(count)};
    for (uint32_t i = 0; i < 2 * count; i++)
        set(&grids[i / count][i % count], i % count);
    for (uint32_t lap = 0; lap < LAPS; lap++) {
        const struct record *old = grids[lap % 2];
        for (uint32_t i = WIDTH; i + WIDTH < count; i++) {
            uint32_t sum = key_of(&old[i - WIDTH]) + key_of(&old[i - 1]) + key_of(&old[i + 1]) +
                           key_of(&old[i + WIDTH]);
            require(sum == 4 * i, "a wrong cell");
            set(&grids[!(lap % 2)][i], sum / 4);
        }
    }
}

/* A matrix is transposed in place, a tile and its mirror image at a time. */
static void transpose(void)
{
    enum { TILE = 32 };
    uint32_t side = TILE;
    while (side * side < records_in(150))
        side += TILE;
    struct record *matrix = random_records(side * side), saved;
    for (uint32_t top = 0; top < side; top += TILE) {
        for (uint32_t left = top; left < side; left += TILE) {
            for (uint32_t at = 0; at < TILE * TILE; at++) {
                uint32_t row = top + at / TILE, column = left + at % TILE;
                if (row >= column)
                    continue;
                copy(&saved, &matrix[row * side + column]);
                copy(&matrix[row * side + column], &matrix[column * side + row]);
                copy(&matrix[column * side + row], &saved);
            }
        }
    }
    for (uint32_t at = 0; at < side * side; at++)
        require(key_of(&matrix[at]) == scramble(~(at % side * side + at / side)), "a wrong cell");
}

/* Eratosthenes' sieve over the odd numbers: a pass for each prime, in ever longer steps. */
static void sieve(void)
{
    uint32_t count = records_in(130);
    struct record *odd = allocate(count); /* The record at i is for 2i + 1. */
    for (uint32_t i = 0; i < count; i++)
        set(&odd[i], 2 * i + 1);
    for (uint32_t prime = 3; prime * prime / 2 < count; prime += 2)
        if (key_of(&odd[prime / 2]) == prime)
            for (uint32_t at = prime * prime / 2; at < count; at += prime)
                set(&odd[at], prime < key_of(&odd[at]) ? prime : odd[at].key);
    for (uint32_t i = 1; i < count; i++) {
        uint32_t factor = key_of(&odd[i]);
        require((2 * i + 1) % factor == 0 && key_of(&odd[factor / 2]) == factor, "a wrong factor");
    }
}

/* A picture is turned by the angle of a 3-4-5 triangle, so each new row crosses the old ones. */
static void rotate(void)
{
    int side = 1;
    while (side * side < (int)records_in(130))
        side++;
    struct record *picture = random_records(side * side), *turned = allocate(side * side);
    for (int at = 0; at < side * side; at++) {
        int x = at % side - side / 2, y = at / side - side / 2;
        int column = (4 * x + 3 * y) / 5 + side / 2, row = (4 * y - 3 * x) / 5 + side / 2;
        if (column < 0 || column >= side || row < 0 || row >= side)
            continue;
        copy(&turned[at], &picture[row * side + column]);
        require(key_of(&turned[at]) == scramble(~(row * side + column)), "a wrong pixel");
    }
}

int main(int argc, char **argv)
{
    static const struct workload workloads[] = {{"transform", transform},
                                                {"stencil", stencil},
                                                {"transpose", transpose},
                                                {"sieve", sieve},
                                                {"rotate", rotate}};
    return run_workload(workloads, sizeof workloads / sizeof *workloads, argc, argv);
}

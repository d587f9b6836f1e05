/*
 * Workloads on which recency is the right guide, or which read several streams at once. They keep
 * a policy that resists loops honest. Each checks its data, and prints a line like vmbench's.
 *
 *   recency WORKLOAD FRAMES
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { WORDS = 1024, PHASES = 6 };

static uint32_t frames, pages, operations;
static volatile uint32_t *arena;

static uint32_t scramble(uint32_t x)
{
    x = (x ^ x >> 15) * 0x2C1B3C6DU;
    x = (x ^ x >> 12) * 0x297A2D39U;
    return x ^ x >> 15;
}

static void fill(uint32_t count)
{
    pages = count;
    arena = aligned_alloc(WORDS * sizeof *arena, (size_t)pages * WORDS * sizeof *arena);
    for (uint32_t word = 0; word < pages * WORDS; word++)
        arena[word] = scramble(word);
}

/* Every fourth visit writes. */
static void visit(uint32_t page)
{
    uint32_t word = page % pages * WORDS + operations % WORDS;
    if (arena[word] != scramble(word)) {
        printf("recency FAILED: page %u changed\n", page);
        exit(1);
    }
    if (scramble(++operations) % 4 == 0)
        arena[word] = scramble(word);
}

/* Random visits to a hot set that fits, and that jumps to new pages now and then. */
static void moving(void)
{
    uint32_t hot = frames * 6 / 10;
    fill(3 * frames);
    for (uint32_t phase = 0; phase < PHASES; phase++)
        for (uint32_t i = 0; i < 10 * hot; i++)
            visit(phase * hot + scramble(~operations) % hot);
}

/* The same, but the hot set creeps along. */
static void drifting(void)
{
    fill(3 * frames);
    for (uint32_t i = 0; i < 40 * frames; i++)
        visit(i / 16 + scramble(~operations) % (frames / 2));
}

/* Laps of a window that fits, and that jumps to new pages now and then. */
static void windows(void)
{
    uint32_t window = frames * 6 / 10;
    fill(3 * frames);
    for (uint32_t phase = 0; phase < PHASES; phase++)
        for (uint32_t i = 0; i < 8 * window; i++)
            visit(phase * window + i % window);
}

/* Sweeps that turn round at each end. */
static void zigzag(void)
{
    fill(frames + frames / 2);
    for (uint32_t lap = 0; lap < PHASES; lap++)
        for (uint32_t page = 0; page < pages; page++)
            visit(lap % 2 ? page : pages - 1 - page);
}

/* Three streams at once, one of them downwards. */
static void braid(void)
{
    fill(3 * frames);
    for (uint32_t i = 0; i < 2 * frames; i++) {
        visit(i % frames);
        visit(frames + i % frames);
        visit(pages - 1 - i % frames);
    }
}

/* Short records at random places: reading ahead looks promising, and is not. */
static void records(void)
{
    fill(2 * frames);
    while (operations < 2 * frames)
        for (uint32_t page = scramble(~operations) % (pages / 4) * 4, i = 0; i < 4; i++)
            visit(page + i);
}

/* Blocks of pages that are used whole, though in no order; and then single pages at random. */
static void changing(void)
{
    enum { BLOCK = 64 };
    fill(3 * frames);
    for (uint32_t block = 0; block < frames; block += BLOCK)
        for (uint32_t i = 0; i < 8 * BLOCK; i++)
            visit(block + scramble(~operations) % BLOCK);
    for (uint32_t i = 0; i < frames / 4; i++)
        visit(frames + scramble(~operations) % frames);
}

static double milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } workloads[] = {{"moving", moving},    {"drifting", drifting}, {"windows", windows},
                     {"zigzag", zigzag},    {"braid", braid},       {"records", records},
                     {"changing", changing}};
    for (size_t i = 0; argc == 3 && i < sizeof workloads / sizeof *workloads; i++) {
        if (strcmp(argv[1], workloads[i].name) == 0) {
            frames = strtoul(argv[2], NULL, 10);
            double start = milliseconds();
            workloads[i].run();
            printf("recency %s ok operations=%u ms=%.1f\n", argv[1], operations,
                   milliseconds() - start);
            return 0;
        }
    }
    fprintf(stderr, "usage: recency WORKLOAD FRAMES\n");
    return 2;
}

/*
 * Textbook algorithms on more data than there is memory. Each checks its result.
 *
 *   algorithms WORKLOAD FRAMES
 */
#include "records.h"

static void check_sorted(const struct record *records, uint32_t count, uint32_t unit)
{
    for (uint32_t i = 1; i < count; i++)
        require(key_of(&records[i - 1]) / unit <= key_of(&records[i]) / unit, "out of order");
}

/* Dozens of streams in, and one out. */
static void merge(void)
{
    uint32_t count = records_in(150), length = count / WAYS, taken[WAYS] = {0}, heads[WAYS];
    struct record *in = allocate(count), *out = allocate(count);
    for (uint32_t i = 0; i < count; i++)
        set(&in[i], i % length * 1024 + scramble(i) % 1024);
    for (uint32_t way = 0; way < WAYS; way++)
        heads[way] = key_of(&in[way * length]);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t least = 0;
        for (uint32_t way = 1; way < WAYS; way++)
            least = heads[way] < heads[least] ? way : least;
        const struct record *run = &in[least * length];
        copy(&out[i], &run[taken[least]++]);
        heads[least] = taken[least] < length ? key_of(&run[taken[least]]) : UINT32_MAX;
    }
    check_sorted(out, count, 1);
}

/* Two passes of a radix sort: one stream in and dozens out, the second time over pages in swap. */
static void distribute(void)
{
    uint32_t count = records_in(100), sizes[2][WAYS] = {0};
    struct record *arrays[] = {allocate(count), allocate(count)};
    for (uint32_t i = 0; i < count; i++) {
        set(&arrays[0][i], scramble(~i) % (WAYS * WAYS));
        sizes[0][arrays[0][i].key % WAYS]++;
        sizes[1][arrays[0][i].key / WAYS]++;
    }
    for (uint32_t pass = 0; pass < 2; pass++) {
        struct record *from = arrays[pass], *next[WAYS] = {arrays[!pass]};
        for (uint32_t way = 1; way < WAYS; way++)
            next[way] = next[way - 1] + sizes[pass][way - 1];
        for (uint32_t i = 0; i < count; i++)
            copy(next[key_of(&from[i]) / (pass ? WAYS : 1) % WAYS]++, &from[i]);
    }
    check_sorted(arrays[0], count, 1);
}

/* Hoare's: two streams that meet, in ever smaller ranges. */
static void sort_range(struct record *low, struct record *high)
{
    while (low < high) {
        uint32_t pivot = key_of(low + (high - low) / 2);
        struct record *left = low - 1, *right = high + 1, saved;
        for (;;) {
            while (key_of(++left) < pivot)
                continue;
            while (key_of(--right) > pivot)
                continue;
            if (left >= right)
                break;
            copy(&saved, left);
            copy(left, right);
            copy(right, &saved);
        }
        sort_range(low, right);
        low = right + 1;
    }
}

static void quicksort(void)
{
    uint32_t count = records_in(200);
    struct record *records = random_records(count);
    sort_range(records, records + count - 1);
    check_sorted(records, count, 1);
}

/* One column of a matrix whose rows are several pages long. No other page is ever touched. */
static void stride(void)
{
    enum { ROW = 7 * PER_PAGE, LAPS = 3 };
    uint32_t rows = 2 * frames;
    struct record *matrix = allocate(rows * ROW);
    for (uint32_t row = 0; row < rows; row++)
        set(&matrix[row * ROW], row);
    for (uint32_t i = 0; i < LAPS * rows; i++)
        require(key_of(&matrix[i % rows * ROW]) == i % rows, "a wrong element");
}

/* A matrix that was filled by rows is changed by columns, a page wide, several times. */
static void columns(void)
{
    enum { ROW = 7 * PER_PAGE, LAPS = 4 };
    uint32_t rows = records_in(150) / ROW;
    struct record *matrix = random_records(rows * ROW);
    for (uint32_t lap = 0; lap < LAPS; lap++) {
        for (uint32_t column = 0; column < ROW; column += PER_PAGE) {
            for (uint32_t at = column; at < rows * ROW; at += ROW) {
                require(key_of(&matrix[at]) == scramble(~at) + lap, "a wrong element");
                set(&matrix[at], matrix[at].key + 1);
            }
        }
    }
}

/* A hash table that nearly fills memory is built from one table, and probed with a larger one. */
static void join(void)
{
    uint32_t small = records_in(40), large = records_in(160), buckets = 2 * small, matches = 0;
    require(buckets > 0 && small > 0, "too few frames");
    struct record *left = random_records(small), *right = allocate(large);
    for (uint32_t i = 0; i < large; i++)
        set(&right[i], scramble(~(scramble(i) % small)));
    struct record *table = allocate(buckets);
    for (uint32_t i = 0; i < buckets; i++)
        table[i].links[0] = 0;
    for (uint32_t i = 0; i < small; i++) {
        uint32_t at = key_of(&left[i]) % buckets;
        while (table[at].links[0])
            at = (at + 1) % buckets;
        set(&table[at], left[i].key);
        table[at].links[0] = 1;
    }
    for (uint32_t i = 0; i < large; i++)
        for (uint32_t at = key_of(&right[i]) % buckets; table[at].links[0]; at = (at + 1) % buckets)
            matches += key_of(&table[at]) == right[i].key;
    require(matches == large, "a wrong count of matches");
}

/* Breadth-first search of a road map: a grid, with a few motorways between distant places. */
static void search(void)
{
    enum { WIDTH = 20 * WAYS };
    uint32_t count = records_in(150) / WIDTH * WIDTH, reached = 1;
    require(count > 0, "too few frames");
    struct record *places = allocate(count);
    for (uint32_t i = 0; i < count; i++) {
        set(&places[i], UINT32_MAX);
        uint32_t roads[] = {i + 1, i + count - 1, i + WIDTH,
                            scramble(i) % 4096 ? i + count - WIDTH : scramble(~i)};
        for (int road = 0; road < 4; road++)
            places[i].links[road] = roads[road] % count;
    }
    uint32_t *queue = calloc(count, sizeof *queue);
    set(&places[0], 0);
    for (uint32_t head = 0; head < reached; head++) {
        const struct record *here = &places[queue[head]];
        for (int road = 0; road < 4; road++) {
            if (key_of(&places[here->links[road]]) == UINT32_MAX) {
                set(&places[here->links[road]], here->key + 1);
                queue[reached++] = here->links[road];
            }
        }
    }
    free(queue);
    require(reached == count, "a place was not reached");
}

enum { NONE = UINT32_MAX, FORWARDED = 3 }; /* The last of an object's links is the collector's. */

static uint32_t forward(struct record *from, struct record *to, uint32_t *used, uint32_t object)
{
    if (object != NONE && from[object].links[FORWARDED] == NONE) {
        copy(&to[*used], &from[object]);
        from[object].links[FORWARDED] = (*used)++;
    }
    return object == NONE ? NONE : from[object].links[FORWARDED];
}

/* Cheney's copying collector, under a program that builds lists and now and then drops one. */
static void collector(void)
{
    uint32_t size = records_in(90), used = 0, lists[WAYS], lengths[WAYS] = {0};
    struct record *from = allocate(size), *to = allocate(size);
    memset(lists, 0xFF, sizeof lists);
    for (uint32_t step = 0; step < 3 * size; step++) {
        if (used == size) {
            used = 0;
            for (uint32_t list = 0; list < WAYS; list++)
                lists[list] = forward(from, to, &used, lists[list]);
            for (uint32_t scan = 0; scan < used; scan++)
                to[scan].links[0] = forward(from, to, &used, to[scan].links[0]);
            struct record *emptied = from;
            from = to;
            to = emptied;
        }
        uint32_t list = scramble(step / 64) % WAYS;
        if (lengths[list] == size * 3 / 4 / WAYS) {
            lists[list] = NONE;
            lengths[list] = 0;
        }
        set(&from[used], ++lengths[list]);
        from[used].links[0] = lists[list];
        from[used].links[FORWARDED] = NONE;
        lists[list] = used++;
    }
    for (uint32_t list = 0; list < WAYS; list++)
        for (uint32_t at = lists[list]; at != NONE; at = from[at].links[0])
            require(key_of(&from[at]) == lengths[list]--, "a list changed");
}

/* Range queries on a sorted table: a binary search, and then a scan of up to 40 pages. */
static void ranges(void)
{
    enum { LONGEST = 40 * PER_PAGE };
    uint32_t count = records_in(200);
    require(count > LONGEST, "too few frames");
    struct record *table = allocate(count);
    for (uint32_t i = 0; i < count; i++)
        set(&table[i], 3 * i);
    for (uint32_t query = 0; query < frames / 5; query++) {
        uint32_t first = scramble(query) % (count - LONGEST), low = 0, high = count;
        while (low < high) {
            uint32_t middle = low + (high - low) / 2;
            if (key_of(&table[middle]) < 3 * first)
                low = middle + 1;
            else
                high = middle;
        }
        for (uint32_t i = 0; i <= scramble(~query) % LONGEST; i++)
            require(key_of(&table[low + i]) == 3 * (first + i), "a wrong row");
    }
}

/* PageRank: each site shares its rank among its links, three nearby and one to a popular site. */
static void pagerank(void)
{
    enum { LAPS = 3, NEARBY = 2000, RANK = 1024 };
    uint32_t count = records_in(140), total = 0;
    require(count > NEARBY, "too few frames");
    struct record *sites = allocate(count);
    for (uint32_t i = 0; i < count; i++) {
        set(&sites[i], RANK);
        for (int link = 0; link < 3; link++)
            sites[i].links[link] =
                (i + count - NEARBY / 2 + scramble(3 * i + link) % NEARBY) % count;
        sites[i].links[3] = scramble(scramble(i) % NEARBY) % count;
    }
    for (uint32_t i = 0; i < LAPS * count; i++) {
        struct record *site = &sites[i % count];
        uint32_t share = key_of(site) / 5;
        set(site, site->key - 4 * share);
        for (int link = 0; link < 4; link++)
            set(&sites[site->links[link]], key_of(&sites[site->links[link]]) + share);
    }
    for (uint32_t i = 0; i < count; i++)
        total += key_of(&sites[i]);
    require(total == count * RANK, "some rank was lost");
}

int main(int argc, char **argv)
{
    static const struct workload workloads[] = {
        {"merge", merge},      {"distribute", distribute}, {"quicksort", quicksort},
        {"stride", stride},    {"columns", columns},       {"join", join},
        {"search", search},    {"collector", collector},   {"ranges", ranges},
        {"pagerank", pagerank}};
    return run_workload(workloads, sizeof workloads / sizeof *workloads, argc, argv);
}

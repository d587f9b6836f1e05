/*
 * tlb: runs references through the kernel's software-managed TLB (mm/extra/watch/soft_tlb.c), and
 * reports its hits, its misses and what they cost. The references are a string of page numbers,
 * those of a program, or by default a made-up stream with some locality.
 */
#include "kernel/syscall/segment_abi.h"
#include "mm/levels.h"
#include "user/lib/user.h"

HELP("runs references through a software-managed TLB",
     "tlb [-n ENTRIES] [-r fifo|lru|random] [-b BUCKETS] [-f FRAMES] [PAGE... | PROGRAM [ARG...]]\n"
     "       tlb stale");

enum { MOST_PAGES = 16384, STREAM_LENGTH = 4000, STREAM_PAGES = 64, HOT_PAGES = 12, PHASE = 500 };
enum { HIT, SOFT_MISS, HARD_MISS, OUTCOMES };
enum { CALIBRATION_MS = 20, HIT_ROUNDS = 5, HIT_SAMPLES = 20000 };
enum { FLAT_TABLE_KIB = KIB * sizeof(pte_t) };

static const char *const replacements[] = {"fifo", "lru", "random"};

static uint32_t entries = 16, buckets, frames;
static uint32_t first_replacement = TLB_FIFO, last_replacement = TLB_RANDOM;
static uint32_t *string, length;
static char **program;
static uint32_t cycles_per_ms;

static void parse_option(const char *option, const char *value)
{
    if (strcmp(option, "-n") == 0) {
        entries = number_argument(value, "ENTRIES", 1, TLB_MOST_ENTRIES);
    } else if (strcmp(option, "-b") == 0) {
        buckets = number_argument(value, "BUCKETS", 1, TLB_MOST_BUCKETS);
    } else if (strcmp(option, "-f") == 0) {
        frames = number_argument(value, "FRAMES", 1, MOST_PAGES);
    } else if (strcmp(option, "-r") == 0) {
        for (first_replacement = 0; strcmp(value, replacements[first_replacement]) != 0;)
            if (++first_replacement > TLB_RANDOM)
                fail_with_usage();
        last_replacement = first_replacement;
    } else {
        fail_with_usage();
    }
}

/* Nine references in ten go to a few pages, and every so often those change. */
static void make_stream(void)
{
    uint32_t state = 1;
    for (; length < STREAM_LENGTH; length++) {
        uint32_t spread = next_random(&state) % 10 ? HOT_PAGES : STREAM_PAGES;
        string[length] = (length / PHASE * HOT_PAGES + next_random(&state) % spread) % STREAM_PAGES;
    }
}

static void parse_string(char **words)
{
    for (; *words; words++) {
        for (const char *at = *words; *at;) {
            if (*at == ' ' || *at == ',')
                at++;
            else if (!parse_number(&at, &string[length]) || string[length++] >= MOST_PAGES)
                fail(EXIT_USAGE, "pages are numbers below %d, not '%s'", MOST_PAGES, *words);
        }
    }
    if (!length)
        make_stream();
}

static void start(struct watch_request *request, uint32_t replacement)
{
    request->frames = frames;
    string_copy(request->policy, "lru", sizeof request->policy);
    long error = syscall(SYS_QUIRE_WATCH, request);
    if (!error)
        error = syscall(SYS_QUIRE_TLB_START, entries, replacement, buckets);
    if (error)
        fail(EXIT_FAILURE, "cannot start the TLB: %s", error_text(error));
}

static struct tlb_totals read_totals(void)
{
    struct tlb_totals totals;
    syscall(SYS_QUIRE_TLB_TOTALS, &totals);
    return totals;
}

/* Measuring */

static void calibrate(void)
{
    uint32_t start = milliseconds(), now;
    while (milliseconds() == start)
        continue;
    uint64_t before = cycles();
    while ((now = milliseconds()) - start <= CALIBRATION_MS)
        continue;
    cycles_per_ms = divide64(cycles() - before, now - start - 1, NULL);
}

static uint32_t mean_nanoseconds(uint64_t total_cycles, uint32_t count)
{
    return count ? divide64(divide64(total_cycles * 1000000, cycles_per_ms, NULL), count, NULL) : 0;
}

/* Our TLB's hits trap, to be counted. A real one's would not, so they are timed on a plain page. */
static uint64_t cycles_for_hits(uint32_t count)
{
    static volatile uint32_t word __attribute__((unused));
    uint64_t least = UINT64_MAX; /* The best round is one that no interrupt disturbed. */
    for (int round = 0; round < HIT_ROUNDS; round++) {
        uint64_t before = cycles();
        for (int i = 0; i < HIT_SAMPLES; i++)
            word = i;
        uint64_t elapsed = cycles() - before;
        least = MIN(least, elapsed);
    }
    return divide64(least * count, HIT_SAMPLES, NULL);
}

static uint32_t divide_rounding(uint64_t dividend, uint32_t divisor)
{
    return divide64(dividend + divisor / 2, divisor, NULL);
}

static void print_counts(uint32_t replacement, const uint32_t *counts)
{
    uint32_t total = MAX(counts[HIT] + counts[SOFT_MISS] + counts[HARD_MISS], 1);
    uint32_t per_mille = divide_rounding(counts[HIT] * 1000ULL, total);
    printf("%-7s%9u%9u%9u%7u.%u%%", replacements[replacement], counts[HIT], counts[SOFT_MISS],
           counts[HARD_MISS], per_mille / 10, per_mille % 10);
}

static void run_string(uint32_t replacement)
{
    char *pages = allocate_pages(MOST_PAGES * PAGE_SIZE);
    start(&(struct watch_request){.address = (uint32_t)pages, .length = MOST_PAGES * PAGE_SIZE},
          replacement);
    uint32_t counts[OUTCOMES] = {0};
    uint64_t spent[OUTCOMES] = {0};
    for (uint32_t i = 0; i < length; i++) {
        volatile char *byte = pages + string[i] * PAGE_SIZE;
        uint64_t before = cycles();
        *byte = 1;
        uint64_t elapsed = cycles() - before;
        struct tlb_totals totals = read_totals();
        int outcome = totals.hard_misses > counts[HARD_MISS]   ? HARD_MISS
                      : totals.soft_misses > counts[SOFT_MISS] ? SOFT_MISS
                                                               : HIT;
        counts[outcome]++;
        spent[outcome] += elapsed;
    }
    syscall(SYS_QUIRE_WATCH, NULL);
    munmap(pages, MOST_PAGES * PAGE_SIZE);

    spent[HIT] = cycles_for_hits(counts[HIT]);
    print_counts(replacement, counts);
    for (int outcome = 0; outcome < OUTCOMES; outcome++)
        printf("%9u", mean_nanoseconds(spent[outcome], counts[outcome]));
    printf("%14u\n", mean_nanoseconds(spent[HIT] + spent[SOFT_MISS] + spent[HARD_MISS], length));
}

static void run_program(uint32_t replacement)
{
    int child = fork(), status;
    if (child == 0) {
        start(&(struct watch_request){.flags = WATCH_NEXT_PROGRAM}, replacement);
        fail(127, "%s: %s", program[0], error_text(execute(program)));
    }
    if (child < 0 || waitpid(child, &status, 0) < 0)
        fail(EXIT_FAILURE, "cannot run %s", program[0]);
    if (status)
        exit(status_code(status));
    struct tlb_totals totals = read_totals();
    printf("\nA TLB of %u entries. Only changes of page count as references.\n", entries);
    printf("policy      hits     soft     hard  hit rate\n");
    print_counts(replacement, (uint32_t[]){totals.hits, totals.soft_misses, totals.hard_misses});
    printf("\n");
}

static void print_tables(void)
{
    struct tlb_totals totals = read_totals();
    uint32_t hundredths =
        divide_rounding(totals.probes * 100ULL, MAX(totals.soft_misses + totals.hard_misses, 1));
    printf(
        "\nChains under %s: %u buckets; a miss compares %u.%02u entries on average, %u at most.\n",
        replacements[last_replacement], totals.buckets, hundredths / 100, hundredths % 100,
        totals.longest_search);
    printf("  compared");
    for (int i = 0; i < TLB_CHAIN_LENGTHS; i++)
        printf("%7d", i);
    printf("+\n  misses  ");
    for (int i = 0; i < TLB_CHAIN_LENGTHS; i++)
        printf("%7u", totals.searches[i]);

    printf("\n\nMemory for this process's page table:\n");
    printf("  flat      %6u KiB  an entry for each of 2^20 pages\n", FLAT_TABLE_KIB);
    printf("  %-11s%5u KiB  %s and %u tables\n", PAGING_LEVELS == 2 ? "two-level" : "three-level",
           (DIRECTORY_PAGES + totals.page_tables) * PAGE_SIZE / KIB,
           PAGING_LEVELS == 2 ? "a directory" : "3 directories", totals.page_tables);
    printf("  inverted  %6u KiB  %u frames and the buckets; it would serve every process\n",
           totals.inverted_bytes / KIB, totals.frames);
}

static int show_stale_translation(void)
{
    char *pages = allocate_pages(2 * PAGE_SIZE), *other = pages + PAGE_SIZE;
    mlock(pages, 2 * PAGE_SIZE);
    string_copy(pages, "old", sizeof(uint32_t));
    string_copy(other, "new", sizeof(uint32_t));
    struct stale_reads reads;
    long error = syscall(SYS_QUIRE_TLB_STALE, pages, other, &reads);
    if (error)
        fail(EXIT_FAILURE, "cannot remap the page: %s", error_text(error));

    printf("page %p maps to frame %u, and reads \"%s\"\n", pages, reads.old_entry / PAGE_SIZE,
           (char *)&reads.before);
    printf("its entry now names frame %u; without invlpg it reads \"%s\"%s\n",
           reads.new_entry / PAGE_SIZE, (char *)&reads.stale,
           reads.stale == reads.before ? ": a stale translation" : "");
    printf("after invlpg it reads \"%s\"\n", (char *)&reads.flushed);
    return 0;
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "stale") == 0)
        return show_stale_translation();
    for (argv++; *argv && **argv == '-'; argv += 2)
        parse_option(argv[0], argv[1] ? argv[1] : "");

    if (*argv && (**argv < '0' || **argv > '9')) {
        program = argv;
        if (first_replacement != last_replacement)
            last_replacement = TLB_LRU;
        run_program(last_replacement);
    } else {
        string = allocate_pages(4 * MIB);
        parse_string(argv);
        calibrate();
        printf("A TLB of %u entries, and %u references. Costs are means, measured in this run.\n",
               entries, length);
        printf("policy      hits     soft     hard  hit rate   hit ns  soft ns  hard ns  effective "
               "ns\n");
        for (uint32_t replacement = first_replacement; replacement <= last_replacement;
             replacement++)
            run_string(replacement);
    }
    print_tables();
    return 0;
}

/*
 * demo [MIB]: fills memory with data that cannot be compressed, checks every word of it, and tells
 * what the kernel did meanwhile. Ask for more than there is RAM, and it goes through swap.
 */
#include "user/lib/user.h"

HELP("fills memory with random data, and checks it",
     "demo [MIB]\n"
     "  Ask for more than there is RAM, and it goes through swap.");

enum { DEFAULT_MIB = 64, MOST_MIB = 2048, PAGE_WORDS = PAGE_SIZE / sizeof(uint32_t) };

static const struct column {
    const char *heading, *counter;
} columns[] = {
    {"minor faults", "faults_minor"},
    {"major faults", "faults_major"},
    {"pages out", "swap_pages_out"},
    {"pages in", "swap_pages_in"},
};

static uint32_t *memory;
static uint32_t pages;

/* Each page has its own stream of numbers, so one that returns to the wrong place is noticed. */
static uint32_t seed_of(uint32_t page)
{
    return (page + 1) * 2654435761U;
}

static void fill_page(uint32_t page)
{
    uint32_t *words = memory + page * PAGE_WORDS, state = seed_of(page);
    for (size_t i = 0; i < PAGE_WORDS; i++)
        words[i] = next_random(&state);
}

static void check_page(uint32_t page)
{
    uint32_t *words = memory + page * PAGE_WORDS, state = seed_of(page);
    for (size_t i = 0; i < PAGE_WORDS; i++)
        if (words[i] != next_random(&state))
            fail(EXIT_FAILURE, "the word at %p is %#x and should be %#x", &words[i], words[i],
                 state);
}

static void run_pass(const char *name, void (*visit)(uint32_t page), bool backwards)
{
    uint32_t before[COUNT_OF(columns)];
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        before[i] = kernel_counter(columns[i].counter);
    uint32_t start = milliseconds();

    for (uint32_t page = 0; page < pages; page++)
        visit(backwards ? pages - 1 - page : page);

    printf("%-16s%8u", name, milliseconds() - start);
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        printf("%14u", kernel_counter(columns[i].counter) - before[i]);
    printf("\n");
    flush();
}

static void introduce(void)
{
    struct {
        uint32_t uptime, loads[3], ram, free_ram, shared_ram, cached_ram, swap, free_swap;
        uint32_t processes, high_memory[2], unit, padding[2];
    } machine;
    if (syscall(SYS_SYSINFO, &machine) == 0)
        printf("The kernel has %u KiB of RAM to share out, and %u KiB of swap.\n",
               machine.ram * (machine.unit / KIB), machine.swap * (machine.unit / KIB));
}

static void conclude(uint32_t mebibytes, uint32_t written)
{
    printf("\nAll %u MiB verified: every word came back as it was written.\n", mebibytes);
    if (!written) {
        printf("It all fitted in RAM. Ask for more to see it go through swap.\n");
        return;
    }
    printf("At most %u KiB of user data were in RAM at once, and %u KiB went to swap.\n",
           kernel_counter("frames_peak") * (PAGE_SIZE / KIB), written * (PAGE_SIZE / KIB));
    printf("A page that is only read keeps its copy in swap, and is not written again.\n");
}

int main(int argc, char **argv)
{
    if (argc > 2)
        fail_with_usage();
    uint32_t mebibytes = argc > 1 ? number_argument(argv[1], "MIB", 1, MOST_MIB) : DEFAULT_MIB;
    uint32_t written_before = kernel_counter("swap_pages_out");
    pages = mebibytes * (MIB / PAGE_SIZE);
    memory = allocate_pages(mebibytes * MIB);

    introduce();
    printf("Filling %u MiB (%u pages) with random data, then reading it back.\n\n", mebibytes,
           pages);
    printf("%-16s%8s", "pass", "ms");
    for (size_t i = 0; i < COUNT_OF(columns); i++)
        printf("%14s", columns[i].heading);
    printf("\n");
    flush();

    run_pass("write", fill_page, false);
    run_pass("check forwards", check_page, false);
    run_pass("check backwards", check_page, true);
    conclude(mebibytes, kernel_counter("swap_pages_out") - written_before);
    return 0;
}

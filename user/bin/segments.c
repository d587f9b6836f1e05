/* segments DEMONSTRATION: shows one thing that segments can do. Run it bare for the list. */
#include "user/lib/segment.h"

HELP("shows what segments can do", "segments [DEMONSTRATION]");

static int checked(int result, const char *what)
{
    if (result < 0)
        fail(EXIT_FAILURE, "cannot %s: %s", what, error_text(result));
    return result;
}

static int create(uint32_t size, int flags)
{
    return checked(segment_create(size, flags), "create a segment");
}

static void translate(int selector, uint32_t offset)
{
    char argument[48];
    text_print(&TEXT_IN(argument), "%d %d %u", getpid(), selector, offset);
    checked(print_report("translate", argument), "translate");
}

/* The segment has 100 bytes, so its page goes on after its limit, and then comes the guard. */
static void overrun(char **arguments)
{
    int selector = create(100, 0);
    uint32_t offset = *arguments ? number_argument(*arguments, "OFFSET", 0, UINT32_MAX) : PAGE_SIZE;
    printf("Writing at offset %u of a segment of %u bytes.\n", offset, segment_size(selector));
    flush();
    far_write(FAR(selector, offset), 1);
    printf("Nothing stopped it.\n");
}

static void absent(char **arguments)
{
    enum { PAGES = 16 };
    int selector = create(PAGES * PAGE_SIZE, 0);
    for (uint32_t page = 0; page < PAGES; page++)
        far_write(FAR(selector, page * PAGE_SIZE), page + 1);
    checked(segment_swap_out(selector), "swap the segment out");
    printf("The segment is out:\n");
    translate(selector, 0);

    uint32_t faults = kernel_counter("segment_faults"), read = kernel_counter("swap_pages_in");
    for (uint32_t page = 0; page < PAGES; page++)
        if (far_read(FAR(selector, page * PAGE_SIZE)) != page + 1)
            fail(EXIT_FAILURE, "page %u came back changed", page);
    printf("\nIt came back intact after %u #NP trap, with %u pages read from swap:\n",
           kernel_counter("segment_faults") - faults, kernel_counter("swap_pages_in") - read);
    translate(selector, 0);
}

static void call_square(const char *who, int code, uint32_t number)
{
    printf("%s: a far call to 0x%04x:0 squares %u and gets %u\n", who, code, number,
           far_call(FAR(code, 0), number));
    translate(code, 0);
    printf("\n");
}

/* The child moves the code, so the two have one selector, two linear addresses and one frame. */
static void share(char **arguments)
{
    static const uint8_t square[] = {0x0F, 0xAF, 0xC0, 0xCB}; /* imul eax, eax; retf */
    int spacer = create(PAGE_SIZE, 0), code = create(sizeof square, 0), status;
    far_copy_to(FAR(code, 0), square, sizeof square);
    checked(segment_share(code), "share the segment");
    checked(segment_protect(code, SEGMENT_CODE), "make it code");

    call_square("parent", code, 7);
    if (checked(fork(), "fork") == 0) {
        segment_free(spacer);
        checked(segments_compact(), "compact");
        call_square("child", code, 12);
        exit(0);
    }
    checked(waitpid(-1, &status, 0), "wait");
    exit(status_code(status));
}

static void tables(char **arguments)
{
    for (int i = 0; i < 2; i++) {
        int selector = create(3 * PAGE_SIZE, SEGMENT_OWN_TABLE);
        far_write(FAR(selector, 2 * PAGE_SIZE), 1);
        translate(selector, 2 * PAGE_SIZE);
        printf("\n");
    }
    printf(
        "Each has its own directory entry, and the table index is the page within the segment.\n");
}

static const struct {
    const char *name, *summary;
    void (*run)(char **arguments);
} demonstrations[] = {
    {"overrun", "[OFFSET] writes past a segment's limit", overrun},
    {"absent", "sends a segment out whole, and gets it back by #NP", absent},
    {"share", "calls one code segment from two processes", share},
    {"tables", "gives each segment its own page table", tables},
};

void print_more_help(void)
{
    for (size_t i = 0; i < COUNT_OF(demonstrations); i++)
        printf("segments %-8s %s\n", demonstrations[i].name, demonstrations[i].summary);
}

int main(int argc, char **argv)
{
    for (size_t i = 0; argc > 1 && i < COUNT_OF(demonstrations); i++) {
        if (strcmp(argv[1], demonstrations[i].name) == 0) {
            demonstrations[i].run(argv + 2);
            return 0;
        }
    }
    print_more_help();
    return argc > 1 ? EXIT_USAGE : 0;
}

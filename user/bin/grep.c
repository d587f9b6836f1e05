/* grep: prints the lines that match a pattern. grep/pattern.c does the matching. */
#include "user/bin/grep/pattern.h"

HELP("prints the lines that match a pattern",
     "grep [-cinqvEF] PATTERN [FILE...]\n"
     "  -c count the lines    -i ignore case       -n number the lines\n"
     "  -q print nothing      -v those that do not match\n"
     "  -e PATTERN  one of several patterns        -F no character is special\n"
     "  A pattern has . [a-z] [^a-z] * ^ $ and \\+ \\? \\|, which with -E are + ? |.\n"
     "  It has no groups, counts or named classes.");

enum { FOUND, NONE_FOUND, TROUBLE };

static bool counts, ignores_case, numbers, is_quiet, inverts, names_files;
static enum syntax syntax = BASIC;

/* It grows to hold the longest line. */
static char *buffer;
static size_t buffer_size = 4 * PAGE_SIZE;

struct search {
    const char *name;
    uint32_t lines, selected;
};

static void print_name(const struct search *search)
{
    if (names_files)
        printf("%s:", search->name);
}

static void try_line(struct search *search, const char *line, size_t length)
{
    search->lines++;
    if (pattern_matches(line, length) == inverts)
        return;
    search->selected++;
    if (is_quiet)
        exit(FOUND);
    if (counts)
        return;
    print_name(search);
    if (numbers)
        printf("%u:", search->lines);
    print_verbatim(line, length);
    printf("\n");
}

static void grow_buffer(void)
{
    char *larger = allocate_pages(2 * buffer_size);
    memcpy(larger, buffer, buffer_size);
    munmap(buffer, buffer_size);
    buffer = larger;
    buffer_size *= 2;
}

/* 0 or -errno. */
static int try_lines(struct search *search, int descriptor)
{
    size_t held = 0; /* The start of a line whose end has not come yet. */
    long count;
    while ((count = read(descriptor, buffer + held, buffer_size - held)) > 0) {
        size_t start = 0, end = held + count;
        for (size_t i = held; i < end; i++) {
            if (buffer[i] == '\n') {
                try_line(search, buffer + start, i - start);
                start = i + 1;
            }
        }
        held = end - start;
        if (start)
            memmove(buffer, buffer + start, held);
        if (held == buffer_size)
            grow_buffer();
    }
    if (held)
        try_line(search, buffer, held);
    return count;
}

static int search_file(const char *path)
{
    bool is_input = strcmp(path, "-") == 0;
    struct search search = {.name = is_input ? "(standard input)" : path};
    int descriptor = is_input ? STDIN : open(path, O_RDONLY);
    int error = descriptor < 0 ? descriptor : try_lines(&search, descriptor);
    if (descriptor > STDIN)
        close(descriptor);
    if (error) {
        warn("%s: %s", path, error_text(error));
        return TROUBLE;
    }
    if (counts && !is_quiet) {
        print_name(&search);
        printf("%u\n", search.selected);
    }
    return search.selected ? FOUND : NONE_FOUND;
}

static void set_option(char letter)
{
    counts |= letter == 'c';
    ignores_case |= letter == 'i';
    numbers |= letter == 'n';
    is_quiet |= letter == 'q';
    inverts |= letter == 'v';
    syntax = letter == 'E' ? EXTENDED : letter == 'F' ? FIXED : syntax;
    if (!strchr("cinqvEF", letter)) {
        warn("there is no option -%c", letter);
        fail_with_usage();
    }
}

/* Compiles the patterns, and returns the files, which it gathers at the start of argv. */
static char **read_arguments(int argc, char **argv)
{
    const char *patterns[argc];
    size_t pattern_count = 0, other_count = 0;
    bool options_ended = false;
    for (int i = 1; i < argc; i++) {
        const char *word = argv[i];
        if (options_ended || word[0] != '-' || !word[1]) {
            argv[other_count++] = argv[i];
        } else if (strcmp(word, "--") == 0) {
            options_ended = true;
        } else {
            while (*++word && *word != 'e')
                set_option(*word);
            if (*word && !word[1] && i + 1 == argc)
                fail_with_usage();
            if (*word)
                patterns[pattern_count++] = word[1] ? word + 1 : argv[++i];
        }
    }
    argv[other_count] = NULL;
    if (!pattern_count && !other_count)
        fail_with_usage();
    if (!pattern_count)
        patterns[pattern_count++] = *argv++;
    for (size_t i = 0; i < pattern_count; i++)
        pattern_add(patterns[i], syntax, ignores_case);
    return argv;
}

int main(int argc, char **argv)
{
    char **files = read_arguments(argc, argv);
    buffer = allocate_pages(buffer_size);
    if (!files[0])
        return search_file("-");
    names_files = files[1] != NULL;
    int status = NONE_FOUND;
    for (; *files; files++) {
        int outcome = search_file(*files);
        if (status != TROUBLE && outcome != NONE_FOUND)
            status = outcome;
    }
    return status;
}

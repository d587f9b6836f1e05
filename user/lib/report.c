/* Fetching the text that the kernel writes about its own state. */
#include "user/lib/user.h"

enum { USUAL_REPORT_SIZE = 8 * KIB };

/* Tries again with a larger buffer for as long as the report is cut. */
long print_report(const char *name, const char *argument)
{
    for (size_t size = USUAL_REPORT_SIZE;;) {
        char *text = allocate_pages(size);
        long length = syscall(SYS_QUIRE_REPORT, name, argument, text, size);
        bool cut = length >= (long)size;
        if (length >= 0 && !cut) {
            print_verbatim(text, length);
            flush();
        }
        munmap(text, size);
        if (!cut)
            return MIN(length, 0);
        size = length + PAGE_SIZE;
    }
}

int report_program(const char *name, int argc)
{
    if (argc > 1)
        fail(EXIT_USAGE, "takes no arguments");
    long error = print_report(name, "");
    if (error)
        fail(EXIT_FAILURE, "%s", error_text(error));
    return 0;
}

uint32_t kernel_counter(const char *name)
{
    char text[USUAL_REPORT_SIZE];
    long length = syscall(SYS_QUIRE_REPORT, "vmstat", "", text, sizeof text);
    if (length < 0)
        fail(EXIT_FAILURE, "cannot read the kernel's counters: %s", error_text(length));
    text[MIN((size_t)length, sizeof text - 1)] = '\0';

    size_t name_length = strlen(name);
    for (const char *line = text, *end; (end = strchr(line, '\n')); line = end + 1) {
        if (strncmp(line, name, name_length) != 0 || line[name_length] != ' ')
            continue;
        const char *digits = line + name_length;
        while (*digits == ' ')
            digits++;
        uint32_t value;
        if (parse_number(&digits, &value))
            return value;
    }
    fail(EXIT_FAILURE, "the kernel has no counter named %s", name);
}

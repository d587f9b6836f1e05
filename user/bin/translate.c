/*
 * translate [-p PID] [SELECTOR:]OFFSET...: walks addresses through the live tables of a process,
 * by default this one. With no address, it walks the start of its own text.
 */
#include "user/lib/user.h"

HELP("walks addresses through a process's live tables",
     "translate [-p PID] [SELECTOR:]OFFSET...\n"
     "  Numbers are decimal, or hexadecimal after 0x.\n"
     "  A selector may also be cs, ds, es or ss.");

enum { USER_CODE = 0x73, USER_DATA = 0x7B };

static NORETURN void usage(const char *argument)
{
    warn("cannot read '%s'", argument);
    fail_with_usage();
}

/* A debugger's 08048000 is hexadecimal, and reading it as decimal would mislead. */
static bool parse_part(const char **at, uint32_t *number)
{
    bool is_ambiguous = (*at)[0] == '0' && (*at)[1] >= '0' && (*at)[1] <= '9';
    return !is_ambiguous && parse_number(at, number);
}

static bool parse_selector(const char **at, uint32_t *selector)
{
    const char *name = *at;
    if (name[0] && strchr("cdesCDES", name[0]) && (name[1] == 's' || name[1] == 'S')) {
        *selector = strchr("cC", name[0]) ? USER_CODE : USER_DATA;
        *at += 2;
        return true;
    }
    return parse_part(at, selector) && *selector <= UINT16_MAX;
}

static void translate(uint32_t process, const char *address)
{
    const char *at = address;
    uint32_t selector = USER_DATA, offset;
    if (strchr(at, ':') && (!parse_selector(&at, &selector) || *at++ != ':'))
        usage(address);
    if (!parse_part(&at, &offset) || *at)
        usage(address);

    char argument[48];
    text_print(&TEXT_IN(argument), "%u %u %u", process, selector, offset);
    long error = print_report("translate", argument);
    if (error)
        fail(EXIT_FAILURE, "%u: %s", process, error_text(error));
}

int main(int argc, char **argv)
{
    uint32_t process = getpid();
    int first = 1;
    if (argc > 2 && strcmp(argv[1], "-p") == 0) {
        process = number_argument(argv[2], "PID", 1, INT32_MAX);
        first = 3;
    }
    if (first == argc)
        translate(process, "cs:0x08048000");
    for (int i = first; i < argc; i++) {
        printf("%s", i > first ? "\n" : "");
        translate(process, argv[i]);
    }
    return 0;
}

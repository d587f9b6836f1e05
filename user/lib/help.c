/* Printing a program's HELP. */
#include "user/lib/user.h"

void answer_help_option(int argc, char **argv)
{
    if (!program_help || argc != 2 || strcmp(argv[1], "--help") != 0)
        return;
    printf("%s: %s\n", program_name, program_help + strlen(HELP_MARK));
    if (print_more_help)
        print_more_help();
    exit(0);
}

void fail_with_usage(void)
{
    fail(EXIT_USAGE, "%s", strchr(program_help, '\n') + 1);
}

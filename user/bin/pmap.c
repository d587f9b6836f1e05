/* pmap [PID]: lists the regions of a process, by default this one. */
#include "user/lib/user.h"

HELP("lists the regions of a process", "pmap [PID]");

int main(int argc, char **argv)
{
    if (argc > 2)
        fail_with_usage();
    uint32_t process =
        argc > 1 ? number_argument(argv[1], "PID", 1, INT32_MAX) : (uint32_t)getpid();

    char argument[16];
    text_print(&TEXT_IN(argument), "%u", process);
    long error = print_report("pmap", argument);
    if (error)
        fail(EXIT_FAILURE, "%u: %s", process, error_text(error));
    return 0;
}

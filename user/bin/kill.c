/* kill [-SIGNAL] PID...: sends a signal, by name or number; SIGTERM if none is given. */
#include "user/lib/user.h"

HELP("sends a signal to processes",
     "kill [-SIGNAL] PID...\n"
     "  SIGNAL is a number, or a name such as KILL; by default TERM.");

enum { LAST_SIGNAL = 64 };

static int parse_signal(const char *text)
{
    if (*text >= '0' && *text <= '9')
        return number_argument(text, "the signal", 0, LAST_SIGNAL);
    int signal = signal_named(text);
    if (!signal)
        fail(EXIT_USAGE, "no signal is named '%s'; try a number, KILL, TERM or INT", text);
    return signal;
}

int main(int argc, char **argv)
{
    int first = 1, signal = SIGTERM, status = 0;
    if (argc > 1 && argv[1][0] == '-')
        signal = parse_signal(argv[first++] + 1);
    if (first >= argc)
        fail_with_usage();

    for (int i = first; i < argc; i++) {
        int error = kill(number_argument(argv[i], "a process", 1, INT32_MAX), signal);
        if (error) {
            warn("%s: %s", argv[i], error_text(error));
            status = EXIT_FAILURE;
        }
    }
    return status;
}

/* echo [-n] [WORD...]: prints its arguments; -n leaves out the newline. */
#include "user/lib/user.h"

HELP("prints its arguments", "echo [-n] [WORD...]\n"
                             "  -n  leave out the newline");

int main(int argc, char **argv)
{
    bool newline = argc < 2 || strcmp(argv[1], "-n") != 0;
    for (int i = newline ? 1 : 2; i < argc; i++)
        printf("%s%s", argv[i], i + 1 < argc ? " " : "");
    if (newline)
        printf("\n");
    return 0;
}

/* set_option NAME=VALUE...: tries to set each, and then prints every option. */
#include "survival.h"

int main(int argc, char **argv)
{
    static char text[PAGE];
    for (int i = 1; i < argc; i++)
        syscall(SYS_QUIRE_SET, argv[i]);
    REQUIRE(syscall(SYS_QUIRE_REPORT, "options", NULL, text, sizeof text) > 0);
    return puts(text) < 0;
}

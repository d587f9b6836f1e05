/* The program `check`: runs one of the cases that the labs' files define with CHECK(). */
#include "tests/labs/rig/cases.h"
#include "tests/labs/rig/seal.h"

/* The linker names the two ends of the section. */
extern const struct check __start_checks[] __attribute__((weak));
extern const struct check __stop_checks[] __attribute__((weak));

int run_check(const struct check *checks, size_t count, const char *name)
{
    for (size_t i = 0; name && i < count; i++) {
        if (strcmp(name, checks[i].name) != 0)
            continue;
        int first = getpid();
        rig(RIG_SLOW_DISKS, 0);
        checks[i].run();
        EXPECT(getpid() == first, "a child ran on past the end of its part");
        printf(PASSED_FORMAT "\n", seal_for(name));
        return 0;
    }
    for (size_t i = 0; i < count; i++)
        printf("check %s\n", checks[i].name);
    return name ? EXIT_USAGE : 0;
}

/* Weak, because a lab may have a main() of its own, which gives run_check() its own table. */
__attribute__((weak)) int main(int argc, char **argv)
{
    return run_check(__start_checks, __stop_checks - __start_checks, argv[1]);
}

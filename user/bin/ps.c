/* ps: lists the processes. */
#include "user/lib/user.h"

HELP("lists the processes", "ps");

int main(int argc, char **argv)
{
    return report_program("ps", argc);
}

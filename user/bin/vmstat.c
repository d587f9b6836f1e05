/* vmstat: lists the kernel's counters. */
#include "user/lib/user.h"

HELP("lists the kernel's counters", "vmstat");

int main(int argc, char **argv)
{
    return report_program("vmstat", argc);
}

/* slabinfo: shows the kernel's slab caches. */
#include "user/lib/user.h"

HELP("shows the kernel's slab caches", "slabinfo");

int main(int argc, char **argv)
{
    return report_program("slabinfo", argc);
}

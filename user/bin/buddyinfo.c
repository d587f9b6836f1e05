/* buddyinfo: shows the free blocks of each order in the buddy allocator. */
#include "user/lib/user.h"

HELP("shows the buddy allocator's free blocks of each order", "buddyinfo");

int main(int argc, char **argv)
{
    return report_program("buddyinfo", argc);
}

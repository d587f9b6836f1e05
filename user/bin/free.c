/* free: shows how RAM and swap are used. */
#include "user/lib/user.h"

HELP("shows how RAM and swap are used", "free");

int main(int argc, char **argv)
{
    return report_program("free", argc);
}

/* Tries what Linux allows and Quire does not, on the file /data. */
#include "show.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

int main(void)
{
    int file = open("/data", O_RDWR);
    const off_t largest = (4LL << 30) - 4096;
    SHOW(ftruncate(file, largest + 1));
    SHOW(pwrite(file, "ABCD", 4, largest - 2));
    SHOW(pwrite(file, "ABCD", 4, largest));
    SHOW(ftruncate(file, 1));
    SHOW(isatty(STDOUT_FILENO));

    int last = file;
    for (int next; (next = dup(file)) >= 0;)
        last = next;
    int ends[2];
    SHOW(close(last) + pipe(ends));
    SHOW(dup(file));
    SHOW(creat("/new", 0644));
    SHOW(access("/new", F_OK));

    struct rlimit stack;
    SHOW(getrlimit(RLIMIT_STACK, &stack) + stack.rlim_cur);
    return 0;
}

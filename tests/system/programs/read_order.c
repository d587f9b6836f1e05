/* read_order FILE up|down|braided|scattered: reads one word of half of a file's pages. */
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { PAGE = 4096, BRAIDS = 16, PRIME = 7919 };

static long page_at(const char *order, long step, long count)
{
    if (strcmp(order, "down") == 0)
        return count - 1 - step;
    if (strcmp(order, "braided") == 0)
        return step % BRAIDS * (count / BRAIDS) + step / BRAIDS;
    return strcmp(order, "up") == 0 ? step
                                    : step * (step + 1) / 2 % (2 * count) * PRIME % (2 * count);
}

int main(int argc, char **argv)
{
    int file = argc == 3 ? open(argv[1], O_RDONLY) : -1;
    long count = lseek(file, 0, SEEK_END) / PAGE / 2;
    for (long step = 0; step < count; step++) {
        int page = (int)page_at(argv[2], step, count), word;
        if (pread(file, &word, sizeof word, page * PAGE) != sizeof word || word != page)
            return 1;
    }
    printf("%ld pages\n", count);
    return 0;
}

/* show_pages ADDRESS COUNT: prints each page's rights, and its bytes as runs of one value. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { PAGE = 4096 };

int main(int argc, char **argv)
{
    unsigned char *page = (unsigned char *)strtoul(argv[1], NULL, 0);
    for (long left = strtol(argv[2], NULL, 0); left > 0; left--, page += PAGE) {
        int ends[2];
        if (pipe(ends) || write(ends[1], page, 1) != 1)
            return 1;
        printf(read(ends[0], page, 1) == 1 ? "rw" : "r");
        for (int start = 0, end = 1; end <= PAGE; end++) {
            if (end == PAGE || page[end] != page[start]) {
                printf(" %c*%#x", page[start] ? page[start] : '0', end - start);
                start = end;
            }
        }
        puts("");
    }
    return 0;
}

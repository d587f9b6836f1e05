/* every_entry ADDRESS...: makes an entry of each kind, and has `translate` walk these addresses. */
#define _GNU_SOURCE
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PAGE = 4096, LARGE = 4 << 20, MOST_ADDRESSES = 16 };
enum { WRITTEN, READ, SWAPPED, READ_ONLY, EXECUTABLE, UNMAPPED, UNTOUCHED, LAST, PAGES };

static volatile char (*map(unsigned long address, size_t size, int flags))[PAGE]
{
    return mmap((void *)address, size, PROT_READ | PROT_WRITE,
                MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | flags, -1, 0);
}

/* The child is made first, or fork would change the entries. */
static int start_translate(int count, char **addresses)
{
    int ends[2];
    char parent[16], byte;
    snprintf(parent, sizeof parent, "%d", getpid());
    if (count > MOST_ADDRESSES || pipe(ends))
        _exit(1);
    if (fork() == 0) {
        char *words[MOST_ADDRESSES + 4] = {"translate", "-p", parent};
        for (int i = 0; i < count; i++)
            words[3 + i] = addresses[i];
        if (read(ends[0], &byte, 1) == 1)
            execv("/bin/translate", words);
        _exit(1);
    }
    return ends[1];
}

int main(int argc, char **argv)
{
    int go = start_translate(argc - 1, argv + 1), status;
    volatile char(*pages)[PAGE] = map(0x20000000, PAGES * PAGE, 0);
    volatile char(*far)[PAGE] = map(0x30000000, PAGE, 0);
    volatile char(*large)[PAGE] = map(0x40000000, LARGE, MAP_HUGETLB);

    for (int page = WRITTEN; page <= UNMAPPED; page++)
        if (page != READ)
            pages[page][0] = 1;
    far[0][0] = pages[READ][0];
    if (large != MAP_FAILED)
        large[0][0] = 1;
    madvise((void *)pages[SWAPPED], PAGE, MADV_PAGEOUT);
    madvise((void *)far, PAGE, MADV_PAGEOUT);
    mprotect((void *)pages[READ_ONLY], PAGE, PROT_READ);
    mprotect((void *)pages[EXECUTABLE], PAGE, PROT_READ | PROT_EXEC);
    munmap((void *)pages[UNMAPPED], PAGE);
    pages[LAST][0] = 1; /* At this fault the kernel sees the bits of the others. */

    if (write(go, "", 1) != 1 || wait(&status) < 0)
        return 1;
    return status != 0 || far[0][0] != 0;
}

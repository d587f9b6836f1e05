/*
 * patch_files (PATH OFFSET SIZE)...: a process for each triple, all at once. Each prints nothing
 * if it could replace every byte b of its range with b + 1 + offset % 251, and sync the file.
 */
#include "show.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

static int patch(const char *path, off_t offset, off_t end)
{
    static unsigned char buffer[10000];
    int file = open(path, O_RDWR);
    while (offset < end) {
        ssize_t size = end - offset < (off_t)sizeof buffer ? end - offset : (off_t)sizeof buffer;
        if (file < 0 || pread(file, buffer, size, offset) != size)
            return show(path, -1);
        for (ssize_t i = 0; i < size; i++)
            buffer[i] += 1 + (offset + i) % 251;
        if ((size = pwrite(file, buffer, size, offset)) < 0)
            return show(path, -1);
        offset += size;
    }
    return fsync(file) == 0 ? 0 : show(path, -1);
}

int main(int count, char **arguments)
{
    for (int i = 1; i + 2 < count; i += 3) {
        off_t offset = atoll(arguments[i + 1]);
        if (fork() == 0)
            return patch(arguments[i], offset, offset + atoll(arguments[i + 2])) != 0;
    }
    int status, failures = 0;
    while (wait(&status) > 0)
        failures += status != 0;
    return failures;
}

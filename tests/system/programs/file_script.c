/*
 * file_script FILE: does what each line says, and prints a dot when that is done. It stops at the
 * first failure, with the name of the error. A line is: verb, path, another path, three numbers.
 */
#include "show.h"

#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static char verb[16], path[1024], other[1024];
static unsigned offset, size, stamp;

/* Its words are small numbers, which would pass for pointers if a block were taken for a map. */
static void fill(char *to)
{
    for (unsigned at = offset; at < offset + size; at++)
        *to++ = (char)((1 + (at / 4 + stamp) % 1000) >> at % 4 * 8);
}

static bool is(const char *wanted)
{
    return strcmp(verb, wanted) == 0;
}

static bool change(int file)
{
    static char buffer[1 << 17];
    if (is("fsync"))
        return fsync(file) == 0;
    if (is("truncate"))
        return ftruncate(file, size) == 0;
    if (is("store")) {
        char *memory = mmap(NULL, offset + size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
        fill(memory + offset);
        return munmap(memory, offset + size) == 0;
    }
    fill(buffer);
    for (long done = 0, more; done < size; done += more)
        if ((more = pwrite(file, buffer + done, size - done, offset + done)) < 0)
            return false;
    return true;
}

static bool obey(void)
{
    if (is("mkdir"))
        return mkdir(path, 0755) == 0;
    if (is("rmdir") || is("unlink"))
        return (is("rmdir") ? rmdir : unlink)(path) == 0;
    if (is("rename") || is("link"))
        return (is("link") ? link : rename)(path, other) == 0;
    if (is("symlink"))
        return symlink(other, path) == 0;
    if (is("chmod"))
        return chmod(path, 0600) == 0;
    int file = open(path, O_RDWR | O_CREAT, 0644);
    return file >= 0 && change(file) && close(file) == 0;
}

int main(int count, char **arguments)
{
    FILE *script = fopen(arguments[1], "r");
    while (fscanf(script, "%s %s %s %u %u %u", verb, path, other, &offset, &size, &stamp) == 6) {
        bool is_done = obey();
        dprintf(STDOUT_FILENO, "%s", is_done ? "." : strerrorname_np(errno));
        if (!is_done)
            return 1;
    }
    return 0;
}

/* cat [FILE...]: copies files, or standard input, to standard output. */
#include "user/lib/user.h"

HELP("copies files, or standard input, to standard output", "cat [FILE...]");

static int copy(int descriptor)
{
    static char buffer[4 * PAGE_SIZE];
    long count;
    while ((count = read(descriptor, buffer, sizeof buffer)) > 0) {
        int error = write_all(STDOUT, buffer, count);
        if (error)
            fail(EXIT_FAILURE, "cannot write: %s", error_text(error));
    }
    return count;
}

static bool copy_file(const char *path)
{
    int descriptor = strcmp(path, "-") == 0 ? STDIN : open(path, O_RDONLY);
    int error = descriptor < 0 ? descriptor : copy(descriptor);
    if (descriptor > STDIN)
        close(descriptor);
    if (error)
        warn("%s: %s", path, error_text(error));
    return !error;
}

int main(int argc, char **argv)
{
    bool copied = argc > 1 || copy_file("-");
    for (int i = 1; i < argc; i++)
        copied &= copy_file(argv[i]);
    return copied ? 0 : EXIT_FAILURE;
}

/* ls [PATH...]: lists directories in order of name, leaving out names that begin with a dot. */
#include "user/lib/listing.h"

HELP("lists directories", "ls [PATH...]");

static bool exists(const char *path)
{
    int descriptor = open(path, O_RDONLY);
    return descriptor >= 0 && close(descriptor) == 0;
}

static bool list(const char *path)
{
    struct listing listing;
    int error = listing_read(path, &listing);
    for (size_t i = 0; i < listing.count; i++)
        if (listing.names[i][0] != '.')
            printf("%s\n", listing.names[i]);
    listing_free(&listing);

    if (error == -ENOTDIR && exists(path)) {
        printf("%s\n", path);
        return true;
    }
    if (error)
        warn("%s: %s", path, error_text(error));
    return !error;
}

int main(int argc, char **argv)
{
    bool listed = argc > 1 || list(".");
    for (int i = 1; i < argc; i++) {
        if (argc > 2)
            printf("%s%s:\n", i > 1 ? "\n" : "", argv[i]);
        listed &= list(argv[i]);
    }
    return listed ? 0 : EXIT_FAILURE;
}

/* sleep SECONDS: waits. Fractions such as 0.25 count to the millisecond. */
#include "user/lib/user.h"

HELP("waits", "sleep SECONDS");

enum { LONGEST_SECONDS = 4000000 };

static bool parse_seconds(const char *text, uint32_t *duration)
{
    uint32_t seconds = 0;
    if ((*text != '.' && !parse_number(&text, &seconds)) || seconds > LONGEST_SECONDS)
        return false;
    *duration = seconds * 1000;
    if (*text == '.')
        for (uint32_t weight = 100; *++text >= '0' && *text <= '9'; weight /= 10)
            *duration += (*text - '0') * weight;
    return *text == '\0';
}

int main(int argc, char **argv)
{
    uint32_t duration;
    if (argc != 2 || !parse_seconds(argv[1], &duration))
        fail(EXIT_USAGE, "usage: sleep SECONDS, as in 2 or 0.25, up to %d", LONGEST_SECONDS);
    sleep_milliseconds(duration);
    return 0;
}

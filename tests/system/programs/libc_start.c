/* What other versions of glibc ask for as a program starts, whichever one this is built with. */
#include "show.h"

#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/syscall.h>
#include <unistd.h>

static const unsigned long OLD_REQUEST = 0x5401, NEW_REQUEST = 0x802C542A; /* TCGETS, TCGETS2 */

/* How many bytes of the buffer the request fills. */
static long terminal_settings(unsigned long request)
{
    char buffer[64];
    memset(buffer, 'x', sizeof buffer);
    if (syscall(SYS_ioctl, STDOUT_FILENO, request, buffer))
        return -1;
    return (char *)memchr(buffer, 'x', sizeof buffer) - buffer;
}

static long is_secure(void)
{
    errno = 0;
    long answer = (long)getauxval(AT_SECURE);
    return errno ? -1 : answer;
}

static long old_clocks_agree(void)
{
    long before = syscall(SYS_time, NULL), now[2] = {-1, -1}, after = -1;
    syscall(SYS_gettimeofday, now, NULL);
    syscall(SYS_time, &after);
    return 0 <= before && before <= now[0] && now[0] <= after && now[1] < 1000000;
}

int main(void)
{
    char target[16];
    SHOW(old_clocks_agree());
    SHOW(is_secure());
    SHOW(readlinkat(AT_FDCWD, "/proc/self/exe", target, sizeof target));
    SHOW(terminal_settings(OLD_REQUEST));
    SHOW(terminal_settings(NEW_REQUEST));
    return 0;
}

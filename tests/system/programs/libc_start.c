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

int main(void)
{
    char target[16];
    SHOW(is_secure());
    SHOW(readlinkat(AT_FDCWD, "/proc/self/exe", target, sizeof target));
    SHOW(terminal_settings(OLD_REQUEST));
    SHOW(terminal_settings(NEW_REQUEST));
    return 0;
}

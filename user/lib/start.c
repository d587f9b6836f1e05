/* How a program begins, forks, becomes another and ends. */
#include "user/lib/user.h"

const char *program_name;
char **environ;

/* Called by _start with the stack as the kernel made it. */
NORETURN void start_program(long *stack)
{
    int argc = stack[0];
    char **argv = (char **)&stack[1];
    environ = &argv[argc + 1];

    const char *path = argc ? argv[0] : "";
    const char *slash = strrchr(path, '/');
    program_name = slash ? slash + 1 : path;
    answer_help_option(argc, argv);
    exit(main(argc, argv));
}

void exit(int status)
{
    syscall(SYS_EXIT, status_after_output(status));
    __builtin_unreachable();
}

int fork(void)
{
    flush(); /* Or both processes would print what is in the buffer. */
    return syscall(SYS_FORK);
}

int execute(char **arguments)
{
    char buffer[256];
    struct text path = TEXT_IN(buffer);
    text_print(&path, "%s%s", strchr(arguments[0], '/') ? "" : "/bin/", arguments[0]);
    if (path.length >= path.size)
        return -ENAMETOOLONG;
    flush();
    return execve(buffer, arguments, environ);
}

void panic(const char *format, ...)
{
    char buffer[256];
    va_list arguments;
    va_start(arguments, format);
    text_vprint(&TEXT_IN(buffer), format, arguments);
    va_end(arguments);
    fail(128 + SIGABRT, "%s", buffer);
}

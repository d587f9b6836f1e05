/* The commands that the shell carries out itself. */
#include "user/bin/sh/shell.h"

static int builtin_wait(char **words)
{
    int status = 0;
    if (!words[1])
        while (wait_for("background job", -1, 0) >= 0)
            continue;
    while (*++words) {
        const char *text = *words;
        uint32_t process;
        bool valid = parse_number(&text, &process) && !*text && (int)process > 0;
        status = valid ? wait_for("background job", process, 0) : -1;
        if (status < 0) {
            warn("wait: %s is not a child of this shell", *words);
            status = NOT_FOUND;
        }
    }
    return status;
}

static int builtin_cd(char **words)
{
    const char *path = words[1] ? words[1] : "/";
    int error = chdir(path);
    if (error)
        warn("cd: %s: %s", path, error_text(error));
    return error ? EXIT_FAILURE : 0;
}

static int builtin_exit(char **words)
{
    exit(words[1] ? (int)number_argument(words[1], "the exit status", 0, 255) : last_status);
}

static int builtin_set(char **words)
{
    if (!words[1]) {
        warn("usage: set NAME=VALUE..., as in: set policy=lru");
        return EXIT_USAGE;
    }
    while (*++words) {
        long error = syscall(SYS_QUIRE_SET, *words);
        if (error) {
            warn("set: the kernel refused %s: %s", *words, error_text(error));
            return EXIT_FAILURE;
        }
    }
    return 0;
}

static int builtin_help(char **words)
{
    printf(
        "Built in:\n"
        "  cd [DIRECTORY]   exit [STATUS]   wait [PID...]   help\n"
        "  set NAME=VALUE   changes a kernel option, as in: set policy=lru\n"
        "Syntax:\n"
        "  a | b   a ; b   a && b   a || b   a &   a < FILE   'quoted'   \"quoted\"   # comment\n"
        "  $? is the last status, $! the last background process, and $$ this shell\n"
        "Programs (`ls /bin` lists them all):\n"
        "  free  vmstat  ps  pmap  buddyinfo  slabinfo   show the kernel's state\n"
        "  translate ADDRESS                             walks the page tables\n"
        "  segments  compiler  jobs  relocate  overlay   show segments and partitions\n"
        "  tlb                                           runs a software-managed TLB\n"
        "  demo MIB                                      fills memory and checks it\n");
    return 0;
}

static const struct builtin builtins[] = {
    {"cd", builtin_cd},   {"exit", builtin_exit}, {"help", builtin_help},
    {"set", builtin_set}, {"wait", builtin_wait},
};

const struct builtin *find_builtin(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(builtins); i++)
        if (strcmp(name, builtins[i].name) == 0)
            return &builtins[i];
    return NULL;
}

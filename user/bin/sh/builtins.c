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

const struct builtin builtins[] = {
    {"cd", "[DIRECTORY]", "changes the working directory", builtin_cd},
    {"exit", "[STATUS]", "leaves the shell", builtin_exit},
    {"help", "[COMMAND]", "lists the commands, or explains one", builtin_help},
    {"history", "", "lists the lines that were typed", builtin_history},
    {"set", "NAME=VALUE...", "changes a kernel option, as in: set policy=lru", builtin_set},
    {"wait", "[PID...]", "waits for background processes", builtin_wait},
    {0},
};

const struct builtin *find_builtin(const char *name)
{
    for (const struct builtin *builtin = builtins; builtin->name; builtin++)
        if (strcmp(name, builtin->name) == 0)
            return builtin;
    return NULL;
}

int run_builtin(const struct builtin *builtin, char **words)
{
    if (!words[1] || words[2] || strcmp(words[1], "--help") != 0)
        return builtin->run(words);
    print_builtin_help(builtin);
    return 0;
}

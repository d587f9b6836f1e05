/* `help`: the built-in commands, the syntax, and what each program in /bin says that it does. */
#include "user/bin/sh/shell.h"
#include "user/lib/listing.h"

/* In an ELF file: the size of the header, its count of segments, and the size of each one's. */
enum { ELF_HEADER_SIZE = 52, SEGMENT_COUNT_AT = 44, SEGMENT_HEADER_SIZE = 32 };

/* A program's HELP, or NULL. Nothing is run, for a stranger might not know --help. */
static char *help_of(const char *name)
{
    static char start[KIB];
    char path[LONGEST_PATH];
    text_print(&TEXT_IN(path), "%s%s", strchr(name, '/') ? "" : "/bin/", name);
    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0)
        return NULL;
    memset(start, 0, sizeof start);
    read(descriptor, start, sizeof start - 1);
    close(descriptor);

    size_t mark = ELF_HEADER_SIZE + (uint8_t)start[SEGMENT_COUNT_AT] * SEGMENT_HEADER_SIZE;
    if (mark >= sizeof start || strncmp(start + mark, HELP_MARK, strlen(HELP_MARK)) != 0)
        return NULL;
    return start + mark + strlen(HELP_MARK);
}

static void list_programs(void)
{
    struct listing programs;
    listing_read("/bin", &programs);
    for (size_t i = 0; i < programs.count; i++) {
        if (programs.names[i][0] == '.')
            continue;
        char *help = help_of(programs.names[i]);
        if (help && strchr(help, '\n'))
            *strchr(help, '\n') = '\0';
        printf("  %-10s %s\n", programs.names[i], help ? help : "(has no description)");
    }
    listing_free(&programs);
}

void print_builtin_help(const struct builtin *builtin)
{
    printf("%s: %s\nusage: %s%s%s\n", builtin->name, builtin->summary, builtin->name,
           *builtin->arguments ? " " : "", builtin->arguments);
}

static int explain(const char *name)
{
    const struct builtin *builtin = find_builtin(name);
    if (builtin) {
        print_builtin_help(builtin);
        return 0;
    }
    if (!help_of(name)) {
        warn("help: nothing is known of %s; `help` lists the commands", name);
        return EXIT_FAILURE;
    }
    int process = fork();
    if (process == 0)
        fail(CANNOT_EXECUTE, "%s: %s", name,
             error_text(execute((char *[]){(char *)name, "--help", NULL})));
    if (process < 0)
        warn("cannot start %s: %s", name, error_text(process));
    return process < 0 ? CANNOT_EXECUTE : wait_for(name, process, 0);
}

int builtin_help(char **words)
{
    if (words[1])
        return explain(words[1]);
    printf("Built in:\n");
    for (const struct builtin *builtin = builtins; builtin->name; builtin++)
        printf("  %-10s %s\n", builtin->name, builtin->summary);
    printf("Programs:\n");
    list_programs();
    printf("Syntax:\n"
           "  a | b   a ; b   a && b   a || b   a &   'quoted'   \"quoted\"   # comment\n"
           "  a < FILE   a > FILE   a >> FILE   a 2> FILE   a 2>&1\n"
           "  $? is the last status, $! the last background process, and $$ this shell\n"
           "Up and Down bring back lines, and Tab completes. `COMMAND --help` says more.\n");
    return 0;
}

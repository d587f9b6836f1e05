/* Runs a pipeline: a process for each command, joined by pipes, and waits for them. */
#include "user/bin/sh/shell.h"

/* Says if a signal ended the process, and returns its status as $? shows it. */
static int report_ending(const char *name, int process, int status)
{
    int signal = status_signal(status);
    if (signal && signal != SIGPIPE && signal != SIGINT)
        warn("%s (process %d): %s (signal %d)", name, process, signal_text(signal), signal);
    return status_code(status);
}

int wait_for(const char *name, int process, int flags)
{
    int status, ended;
    while ((ended = waitpid(process, &status, flags)) == -EINTR)
        continue;
    return ended > 0 ? report_ending(name, ended, status) : -1;
}

static int dup(int descriptor)
{
    return syscall(SYS_DUP, descriptor);
}

static void move_descriptor(int from, int to)
{
    if (from != to) {
        dup2(from, to);
        close(from);
    }
}

/* In the order that they were written. False, with a message, if one of them fails. */
static bool redirect(const struct command *command)
{
    for (int i = 0; i < command->redirection_count; i++) {
        const struct redirection *each = &command->redirections[i];
        int opened = each->path ? open(each->path, each->flags) : dup(each->original);
        if (opened < 0) {
            warn("%s: %s", each->path ? each->path : ">&", error_text(opened));
            return false;
        }
        move_descriptor(opened, each->descriptor);
    }
    return true;
}

/* A built-in must run in the shell itself, whose own descriptors are put back afterwards. */
static int run_here(const struct builtin *builtin, const struct command *command)
{
    if (!command->redirection_count)
        return status_after_output(run_builtin(builtin, command->words));
    int saved[] = {dup(STDIN), dup(STDOUT), dup(STDERR)};
    int status = redirect(command) ? run_builtin(builtin, command->words) : EXIT_FAILURE;
    status = status_after_output(status);
    for (int descriptor = STDIN; descriptor <= STDERR; descriptor++)
        move_descriptor(saved[descriptor], descriptor);
    return status;
}

static const char *name_of(const struct command *command)
{
    return command->words[0] ? command->words[0] : "a redirection";
}

/* Runs in the child. */
static NORETURN void become(const struct command *command)
{
    if (!redirect(command))
        exit(EXIT_FAILURE);
    if (!command->words[0])
        exit(0);
    const struct builtin *builtin = find_builtin(command->words[0]);
    if (builtin)
        exit(run_builtin(builtin, command->words));

    int error = execute(command->words);
    if (error == -ENOENT)
        fail(NOT_FOUND, "%s: not found (`help` lists the programs)", command->words[0]);
    fail(CANNOT_EXECUTE, "%s: %s", command->words[0], error_text(error));
}

/* Starts a stage that reads *input, and leaves there what the next stage is to read. */
static int start_stage(const struct pipeline *pipeline, int stage, int *input)
{
    int ends[2] = {STDIN, STDOUT};
    int process = stage + 1 < pipeline->stage_count ? pipe(ends) : 0;
    if (process == 0)
        process = fork();
    if (process == 0) {
        if (pipeline->ending == BACKGROUND)
            on_signal(SIGINT, SIG_IGN);
        if (ends[0] != STDIN)
            close(ends[0]);
        move_descriptor(*input, STDIN);
        move_descriptor(ends[1], STDOUT);
        become(&pipeline->stages[stage]);
    }
    if (*input != STDIN)
        close(*input);
    if (ends[1] != STDOUT)
        close(ends[1]);
    *input = ends[0];
    if (process < 0)
        warn("cannot start %s: %s", name_of(&pipeline->stages[stage]), error_text(process));
    return process;
}

int run_pipeline(const struct pipeline *pipeline)
{
    const struct builtin *builtin = find_builtin(name_of(&pipeline->stages[0]));
    if (builtin && pipeline->stage_count == 1 && pipeline->ending != BACKGROUND)
        return run_here(builtin, &pipeline->stages[0]);

    int processes[MOST_STAGES], input = STDIN, status = 0;
    for (int i = 0; i < pipeline->stage_count; i++)
        processes[i] = start_stage(pipeline, i, &input);
    for (int i = 0; i < pipeline->stage_count; i++) {
        if (processes[i] < 0)
            status = CANNOT_EXECUTE;
        else if (pipeline->ending == BACKGROUND)
            last_background = processes[i];
        else
            status = wait_for(name_of(&pipeline->stages[i]), processes[i], 0);
    }
    return status;
}

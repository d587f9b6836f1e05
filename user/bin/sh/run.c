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

static void move_descriptor(int from, int to)
{
    if (from != to) {
        dup2(from, to);
        close(from);
    }
}

/* Runs in the child. */
static NORETURN void become(const struct command *command)
{
    if (command->input) {
        int descriptor = open(command->input, O_RDONLY);
        if (descriptor < 0)
            fail(EXIT_FAILURE, "%s: %s", command->input, error_text(descriptor));
        move_descriptor(descriptor, STDIN);
    }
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
        warn("cannot start %s: %s", pipeline->stages[stage].words[0], error_text(process));
    return process;
}

int run_pipeline(const struct pipeline *pipeline)
{
    const struct builtin *builtin = find_builtin(pipeline->stages[0].words[0]);
    if (builtin && pipeline->stage_count == 1 && pipeline->ending != BACKGROUND)
        return run_builtin(builtin, pipeline->stages[0].words);

    int processes[MOST_STAGES], input = STDIN, status = 0;
    for (int i = 0; i < pipeline->stage_count; i++)
        processes[i] = start_stage(pipeline, i, &input);
    for (int i = 0; i < pipeline->stage_count; i++) {
        if (processes[i] < 0)
            status = CANNOT_EXECUTE;
        else if (pipeline->ending == BACKGROUND)
            last_background = processes[i];
        else
            status = wait_for(pipeline->stages[i].words[0], processes[i], 0);
    }
    return status;
}

/* The turn is a byte, which goes from one process to the next through the next one's pipe. */
#include "user/lib/turns.h"

enum { READ_END, WRITE_END };

static int pipes[MOST_TURN_TAKERS][2];
static uint32_t self, holder;

bool turn_of(uint32_t process)
{
    char turn = 0;
    if (process != holder && holder == self) {
        flush(); /* What this process printed comes before what the next one does. */
        write_all(pipes[process][WRITE_END], &turn, 1);
    } else if (process != holder && process == self) {
        if (read(pipes[self][READ_END], &turn, 1) != 1)
            fail(EXIT_FAILURE, "the turn did not come");
    }
    holder = process;
    return process == self;
}

/* The others would wait for ever for a turn that a dead process holds, so they are killed. */
static void wait_for(const int *children, uint32_t count)
{
    for (uint32_t left = count; left; left--) {
        int status;
        if (waitpid(-1, &status, 0) < 0 || status) {
            for (uint32_t i = 0; i < count; i++)
                kill(children[i], SIGKILL);
            fail(EXIT_FAILURE, "one of the processes failed");
        }
    }
}

void take_turns(uint32_t processes, void (*body)(uint32_t self))
{
    if (processes == 1) {
        body(0);
        return;
    }
    for (uint32_t i = 0; i < processes; i++)
        if (i >= MOST_TURN_TAKERS || pipe(pipes[i]) < 0)
            fail(EXIT_FAILURE, "cannot connect %u processes", processes);

    int children[MOST_TURN_TAKERS];
    for (uint32_t i = 0; i < processes; i++) {
        children[i] = fork();
        if (children[i] < 0)
            fail(EXIT_FAILURE, "cannot start a process: %s", error_text(children[i]));
        if (children[i] == 0) {
            self = i;
            body(self);
            exit(0);
        }
    }
    wait_for(children, processes);
    for (uint32_t i = 0; i < processes; i++) {
        close(pipes[i][READ_END]);
        close(pipes[i][WRITE_END]);
    }
}

/* The report behind the program ps. */
#include "kernel/extra.h"
#include "kernel/lib/divide.h"
#include "kernel/proc/process.h"
#include "kernel/report.h"
#include "mm/space.h"

REPORT(ps)
{
    static const char *const states[] = {"new", "ready", "sleeping", "waiting", "zombie"};
    static const struct space none;
    text_print(
        out,
        "  PID  PPID STATE     RESIDENT SWAPPED  QUOTA   WSET    MINOR   MAJOR  CPU-MS NAME\n");
    for_each_process(process) {
        const struct space *space = process->space ? process->space : &none;
        const char *state = process == current ? "running" : states[process->state];
        uint32_t quota = 0, working_set = 0;
        if (process->space)
            extra_describe_space(space, &quota, &working_set);
        text_print(out, "%5u %5u %-9s %8u %7u %6u %6u %8u %7u %7u %s\n", process->pid,
                   process->parent ? process->parent->pid : 0,
                   process->is_suspended ? "suspended" : state, space->resident, space->swapped,
                   quota, working_set, process->usage.faults_minor, process->usage.faults_major,
                   (uint32_t)divide64(process->usage.cpu_nanoseconds, NANOSECONDS_PER_MS, NULL),
                   process->name);
    }
    return 0;
}

/* Lets a program ask for a pass. */
#include "kernel/options.h"
#include "kernel/syscall/syscall.h"
#include "mm/merging/merging.h"

SYSCALL(SYS_QUIRE_MERGE, quire_merge, void)
{
    return options.merging ? (long)merging_pass() : -EINVAL;
}

/*
 * Where the rest of the kernel lets an extra speak, as mm/extra.h is for the paging core. The core
 * profile links kernel/no_extras.c, which does nothing, or says which extra is needed.
 */
#pragma once

#include "kernel/cpu/trap.h"
#include "mm/region.h"

/* Booting, and changing options. A refusal is explained in the log. */
void extra_set_defaults(void);
bool extra_accept_options(void);
bool extra_accept_policy(const struct policy *policy);
void extra_start_threads(void);
void extra_start(void);
void extra_stop(void); /* Gives back all that was allocated since extra_start(). */

/* Whether RLIMIT_AS and RLIMIT_DATA would be enforced. 0 or -errno. */
int extra_accept_limit(void);

/* An instruction has faulted; the process is past it, or is about to do something else. */
void extra_instruction_faulted(struct trap_frame *registers, vaddr_t address);
void extra_instruction_ended(void);

/* Whether an extra caused this exception, and has dealt with it. If not, what it knows of it. */
bool extra_handle_exception(struct trap_frame *registers);
void extra_explain_exception(const struct trap_frame *registers, struct text *out);

/* The current process is to run a new program, unless this says no; or is ending. */
bool extra_exec(struct space *old, struct space *new);
void extra_exit(void);

/* Where a suspended process waits on its way to user mode; and how it is let go, to be killed. */
void extra_wait_while_suspended(void);
void extra_end_suspension(struct process *process);

/* Acts on the flags of mmap() that are for extras, before the region is added. 0 or -errno. */
int extra_take_mmap_flags(struct region *model, uint32_t flags);

/* A region has gained this range. 0 or -errno. Sleeps. */
int extra_range_added(struct region *region, vaddr_t start, vaddr_t end);

/* Takes the advice that is only a hint, or that concerns an extra's pages. 0 or -errno. Sleeps. */
int extra_advise(struct space *space, vaddr_t start, vaddr_t end, int advice);

/* Reads an address's page table if it is on the disk, and then another's space may have gone. */
void extra_fetch_table(struct space *space, vaddr_t address);

/* Reads those of a range, and keeps all of them in memory until told. False if it cannot. Sleeps.
 */
bool extra_keep_tables(struct space *space, vaddr_t start, vaddr_t end);
void extra_let_tables_go(struct space *space);

bool extra_is_locked(const struct region *region);
bool extra_is_in_core(const struct region *region, vaddr_t page); /* Of a shared or huge region. */

/* As extra_read_ahead(), for read() and write(). */
bool extra_read_file_ahead(struct inode *inode, uint32_t index);

/* For the reports: the rest of a line of pmap, and two columns of ps. */
void extra_describe_region(const struct region *region, struct text *out);
void extra_describe_space(const struct space *space, uint32_t *quota, uint32_t *working_set);

/* What code outside kernel/proc/ and mm/ needs to know about the running process. */
#pragma once

#include "kernel/lib/base.h"

struct file_table;

/* Both are valid from boot; a kernel thread has no table. */
uint32_t current_pid(void);
struct file_table *current_files(void);

/* For a write to a pipe that nobody can read. */
void current_send_sigpipe(void);

/* The first program: the one that the launcher names, or else the option `init`. */
#pragma once

#include "boot/multiboot.h"

/* The launcher passes the program and its arguments as a module, which no loader re-quotes. */
bool is_arguments_module(const struct physical_range *module);

/* Runs it, then ends every other process. Returns its status as a shell would report it. */
int first_program_run(void);

/* Kills every process, so that the run ends as usual, with its files written. Never sleeps. */
void stop_all_programs(void);

/*
 * Processes that take turns in a fixed order. All run the same code, and so make the same calls of
 * turn_of(). Each does the parts that are its own, and sleeps while the others do theirs.
 */
#pragma once

#include "user/lib/user.h"

enum { MOST_TURN_TAKERS = 32 };

/*
 * Runs `body` in so many processes, numbered from 0, and waits for them. If one fails, so does the
 * caller. A single process is the caller itself.
 */
void take_turns(uint32_t processes, void (*body)(uint32_t self));

/* Passes the turn to a process. True in that process, once the turn has reached it. */
bool turn_of(uint32_t process);

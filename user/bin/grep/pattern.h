/* Regular expressions without groups: alternatives, each a series of steps. */
#pragma once

#include "user/lib/user.h"

enum syntax { BASIC, EXTENDED, FIXED };

/* Adds to the alternatives that a line may match. Exits if the pattern is not understood. */
void pattern_add(const char *pattern, enum syntax syntax, bool ignores_case);

bool pattern_matches(const char *line, size_t length);

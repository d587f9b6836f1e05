/* Prints a call with its result or the name of its error, to be compared between two kernels. */
#pragma once

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif
#define _FILE_OFFSET_BITS 64

#include <errno.h>
#include <stdio.h>
#include <string.h>

#define SHOW(call) show(#call, call)

#if !__GLIBC_PREREQ(2, 32)
#include "error_names.h"
#endif

static inline long long show(const char *call, long long result)
{
    if (result == -1)
        printf("%s: %s\n", call, strerrorname_np(errno));
    else
        printf("%s = %lld\n", call, result);
    fflush(stdout);
    return result;
}

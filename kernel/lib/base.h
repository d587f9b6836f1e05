/* The types and small macros that every file uses. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint32_t vaddr_t; /* A virtual (linear) address. */
typedef uint32_t paddr_t; /* A physical address. */

#define KIB        1024U
#define MIB        (1024U * KIB)
#define PAGE_SHIFT 12
#define PAGE_SIZE  (1U << PAGE_SHIFT)

/* EXCESS is by how much n is above the limit: a subtraction that stops at 0. */
#define COUNT_OF(array)     (sizeof(array) / sizeof *(array))
#define MIN(a, b)           ((a) < (b) ? (a) : (b))
#define MAX(a, b)           ((a) > (b) ? (a) : (b))
#define CLAMP(n, low, high) MIN(MAX(n, low), high)
#define EXCESS(n, limit)    ((n) > (limit) ? (n) - (limit) : 0)
#define DIVIDE_UP(n, unit)  (((n) + (unit)-1) / (unit))
#define ROUND_UP(n, unit)   (DIVIDE_UP(n, unit) * (unit))
#define ROUND_DOWN(n, unit) ((n) / (unit) * (unit))

/* From a pointer to a member, the structure that holds it. */
#define container_of(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

#define PACKED            __attribute__((packed))
#define NORETURN          __attribute__((noreturn))
#define PRINTF_LIKE(f, a) __attribute__((format(printf, f, a)))

/* Stops the machine with a message and a backtrace. It is for the kernel's own bugs alone. */
NORETURN PRINTF_LIKE(1, 2) void panic(const char *format, ...);

#define ASSERT(condition)                                                                          \
    ((condition) ? (void)0 : panic("%s:%d: assertion failed: %s", __FILE__, __LINE__, #condition))

/*
 * What algorithms.c and held_out.c share: records that check themselves, and a main function.
 * Records are large, so that paging takes more of the time than computing does.
 */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

enum { PAGE = 4096, RECORD = 512, PER_PAGE = PAGE / RECORD, WAYS = 48 };

struct record {
    uint32_t key, check;
    uint32_t links[4];
    char rest[RECORD - 6 * sizeof(uint32_t)];
};

static uint32_t frames, operations;

static inline void require(bool is_right, const char *what)
{
    if (!is_right) {
        printf("FAILED: %s\n", what);
        exit(1);
    }
}

static inline uint32_t scramble(uint32_t x)
{
    x = (x ^ x >> 15) * 0x2C1B3C6DU;
    x = (x ^ x >> 12) * 0x297A2D39U;
    return x ^ x >> 15;
}

/* How many records take this percentage of memory. It is a multiple of WAYS. */
static inline uint32_t records_in(uint32_t percent)
{
    return frames * percent / 100 * PER_PAGE / WAYS * WAYS;
}

static inline struct record *allocate(uint32_t count)
{
    struct record *records = mmap(NULL, (size_t)count * sizeof *records, PROT_READ | PROT_WRITE,
                                  MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    require(records != MAP_FAILED, "out of memory");
    return records;
}

static inline void set(struct record *record, uint32_t key)
{
    record->key = key;
    record->check = scramble(key);
}

static inline uint32_t key_of(const struct record *record)
{
    operations++;
    require(record->check == scramble(record->key), "a record changed");
    return record->key;
}

static inline struct record *random_records(uint32_t count)
{
    struct record *records = allocate(count);
    for (uint32_t i = 0; i < count; i++)
        set(&records[i], scramble(~i));
    return records;
}

static inline void copy(struct record *to, const struct record *from)
{
    memcpy(to, from, offsetof(struct record, rest));
}

static inline double milliseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

struct workload {
    const char *name;
    void (*run)(void);
};

/* Runs the one that the command line names, and prints a line like vmbench's. */
static inline int run_workload(const struct workload *workloads, size_t count, int argc,
                               char **argv)
{
    for (size_t i = 0; argc == 3 && i < count; i++) {
        if (strcmp(argv[1], workloads[i].name) == 0) {
            frames = strtoul(argv[2], NULL, 10);
            double start = milliseconds();
            workloads[i].run();
            printf("%s ok operations=%u ms=%.1f\n", argv[1], operations, milliseconds() - start);
            return 0;
        }
    }
    fprintf(stderr, "usage: %s WORKLOAD FRAMES\n", argv[0]);
    return 2;
}

/* Streams: faults that step through pages by a constant stride, perhaps dozens of them at once. */
#pragma once

#include "mm/region.h"

struct stream {
    uint32_t key;    /* Of the page on which it should fault next. */
    uint32_t last;   /* The number of the page on which it last did. */
    int stride;      /* In pages. */
    uint32_t length; /* Faults so far. */
    uint32_t ahead;  /* Steps beyond the last that have been read. */
    uint32_t likely; /* Steps beyond the last that it will probably take. */
    uint32_t began;  /* These two are times, counted in everybody's faults. */
    uint32_t expires;
};

static inline bool stream_is_dense(const struct stream *stream)
{
    return stream->stride == 1 || stream->stride == -1;
}

/* What a stream runs through: a region's pages in swap, or else a file's pages. */
struct track {
    const struct region *region;
    const struct inode *file;
};

/* A stream that has come this far is taken to be endless. */
enum { LONG_STREAM = 64 };

/* A stream reads ahead as many pages as it has used, so its windows double; but at first these. */
enum { LEAST_WINDOW = 4 };

/* Each space has one in its extras, and all files have one between them. */
struct fault_history {
    uint32_t latest;               /* A page's key. */
    uint32_t unexplained[2];       /* The last two that continued no stream, newest first. */
    uint16_t reached[LONG_STREAM]; /* How many recent streams have come to each length. */
    bool goes_down;                /* The last stream to begin did. */
};

/*
 * Hears of a fault on a page. Returns the stream that it continues or begins, or NULL if it is the
 * last fault over again. With `is_told` the stream goes upwards, and is endless.
 */
struct stream *stream_follow(struct track track, uint32_t number, bool is_told);

/* For each fault of this stream, how many there have been in all. */
uint32_t stream_period(const struct stream *stream);

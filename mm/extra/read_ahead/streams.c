/*
 * Every fault leaves a few guesses at what will fault next: each of its neighbours, and one more
 * step like the one that led to it. A fault that was guessed continues that stream, which guesses
 * again, one stride on. Guesses are kept by the page that they name, in a table that works like a
 * set-associative cache, so a fault costs the same however many streams there are.
 *
 * How far a stream will go is judged by those before it: as far as two in three went, once they
 * had come as far as this one.
 */
#include "mm/extra/read_ahead/streams.h"
#include "kernel/fs/inode.h"
#include "kernel/lib/hash.h"
#include "mm/cache.h"
#include "mm/extra/state.h"

enum { SET_BITS = 6, WAYS = 4 };

/* A stream does not fault on pages that are resident, and may pass over this many. */
enum { MOST_SKIPPED = 3 };

/* A guess lasts for a share of memory's worth of faults, or chance would bear it out. */
enum { LIFE_SHARE = 32, LEAST_LIFE = 4, MOST_LIVES = 8 };

enum { MOST_COUNTED = 1024 };

static struct stream guesses[1 << SET_BITS][WAYS];
static struct fault_history faults_on_files;
static uint32_t now, life; /* In faults. */

static struct stream *set_for(uint32_t key)
{
    return guesses[scatter(key) >> (32 - SET_BITS)];
}

static int life_left(const struct stream *guess)
{
    return guess->length ? (int)(guess->expires - now) : INT32_MIN;
}

/* Neighbours in memory are mostly neighbours on the disk, so theirs is the stream to follow. */
static uint32_t worth(const struct stream *stream)
{
    return stream->length + (stream_is_dense(stream) ? INT32_MAX : 0);
}

/* Takes from the table the best stream that expects this page. Its length is 0 if none does. */
static struct stream take_guess(uint32_t key)
{
    struct stream *set = set_for(key), best = {0};
    for (struct stream *guess = set; guess < set + WAYS; guess++) {
        if (guess->key != key || life_left(guess) < 0)
            continue;
        if (worth(guess) > worth(&best))
            best = *guess;
        guess->length = 0;
    }
    return best;
}

static uint32_t key_of(struct track track, uint32_t number)
{
    return (track.file ? scatter(~track.file->number) : track.region->space->key) + number;
}

/* Whether the page could be used without our hearing of it. */
static bool is_resident(struct track track, uint32_t number)
{
    if (track.file) {
        const struct frame *frame = page_cache_find(track.file, number);
        return frame && !(frame->marks & MARK_READ_AHEAD);
    }
    bool is_inside = number - page_number(track.region->start) < region_pages(track.region);
    return is_inside && pte_has_frame(pte_read(track.region->space, number << PAGE_SHIFT));
}

/* Each fault lets a stream outlive more of the others'. It replaces the one with least to live. */
static struct stream *leave_guess(struct track track, struct stream stream)
{
    uint32_t next = stream.last + stream.stride;
    for (int i = 0; i < MOST_SKIPPED && stream.length > 1 && is_resident(track, next); i++)
        next += stream.stride;
    stream.key = key_of(track, next);
    stream.expires = now + life * MIN(stream.length, MOST_LIVES);

    struct stream *set = set_for(stream.key), *place = set;
    for (struct stream *guess = set; guess < set + WAYS; guess++)
        if (life_left(guess) < life_left(place))
            place = guess;
    *place = stream;
    return place;
}

static struct stream *begin(struct track track, uint32_t number, int stride)
{
    return leave_guess(
        track, (struct stream){.last = number, .stride = stride, .length = 1, .began = now});
}

static void guess_strides(struct track track, uint32_t number, uint32_t unexplained[2])
{
    for (int i = 0; i < 2; i++) {
        int stride = (int)(key_of(track, number) - unexplained[i]);
        if (stride < -1 || stride > 1)
            begin(track, number, stride);
    }
    unexplained[1] = unexplained[0];
    unexplained[0] = key_of(track, number);
}

/*
 * From its third fault a stream has the benefit of the doubt: it and those that run beside it are
 * counted as if they had gone on. There are about as many of those as its period.
 */
static uint32_t likely_steps(const struct fault_history *history, const struct stream *stream)
{
    uint32_t still_going = stream->length >= 3 ? stream_period(stream) : 0;
    for (uint32_t next = stream->length + 1; next < LONG_STREAM; next++) {
        uint32_t went_on = history->reached[next] + still_going;
        if (3 * went_on < 2 * (history->reached[stream->length] + 1U))
            return next - stream->length - 1;
    }
    return UINT32_MAX;
}

/* Old evidence fades by halves. */
static void count_length(struct fault_history *history, uint32_t length)
{
    if (length < LONG_STREAM && ++history->reached[length] == MOST_COUNTED)
        for (int i = 0; i < LONG_STREAM; i++)
            history->reached[i] /= 2;
}

static struct stream *advance(struct track track, struct stream stream, uint32_t number)
{
    uint32_t steps = (int)(number - stream.last) / stream.stride;
    stream.ahead = EXCESS(stream.ahead, steps);
    stream.last = number;
    stream.length++;
    return leave_guess(track, stream);
}

struct stream *stream_follow(struct track track, uint32_t number, bool is_told)
{
    struct fault_history *history =
        track.file ? &faults_on_files : &track.region->space->extras->faults;
    uint32_t key = key_of(track, number);
    if (key == history->latest) /* A major fault is heard of again when its page has come. */
        return NULL;
    history->latest = key;
    now++;
    life = MAX(frames_user_limit() / LIFE_SHARE, LEAST_LIFE);

    struct stream guessed = take_guess(key), *stream = NULL;
    if (!guessed.length)
        guess_strides(track, number, history->unexplained);
    /* Even a stream of long strides may be a turn round several arrays, each read in order. */
    if (!stream_is_dense(&guessed)) {
        int usual = history->goes_down && !is_told ? -1 : 1;
        begin(track, number, -usual);
        stream = begin(track, number, usual);
    }
    if (guessed.length)
        stream = advance(track, guessed, number);
    if (guessed.length == 1)
        history->goes_down = guessed.stride < 0;
    stream->likely = is_told ? UINT32_MAX : likely_steps(history, stream);
    count_length(history, stream->length);
    return stream;
}

uint32_t stream_period(const struct stream *stream)
{
    return MAX((now - stream->began) / stream->length, 1);
}

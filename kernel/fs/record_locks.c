/* Keeps all record locks on one list. An owner's locks on a file never overlap. */
#include "kernel/fs/record_locks.h"
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "mm/alloc/slab.h"
#include "mm/shortage.h"

enum { MOST_LOCKS = 1024 };

static struct slab_cache lock_cache = SLAB_CACHE("record_lock", struct record_lock, NULL);
static struct list locks = LIST_EMPTY(locks);
static struct wait_queue locks_changed = WAIT_QUEUE_EMPTY(locks_changed);

static bool overlap(const struct record_lock *a, const struct record_lock *b)
{
    return a->inode == b->inode && a->first <= b->last && b->first <= a->last;
}

const struct record_lock *record_lock_conflict(const struct record_lock *wanted)
{
    if (wanted->type == F_UNLCK)
        return NULL;
    list_for_each(lock, &locks, struct record_lock, link)
        if (lock->owner != wanted->owner && overlap(lock, wanted) &&
            (lock->type == F_WRLCK || wanted->type == F_WRLCK))
            return lock;
    return NULL;
}

static struct record_lock *copy_of(const struct record_lock *model)
{
    bool has_room = lock_cache.objects_in_use < MOST_LOCKS && kernel_may_grow(0);
    struct record_lock *lock = has_room ? slab_alloc(&lock_cache) : NULL;
    if (lock) {
        *lock = *model;
        list_init(&lock->link);
    }
    return lock;
}

static void discard(struct record_lock *lock)
{
    list_remove(&lock->link);
    slab_free(&lock_cache, lock);
}

/* Takes a range out of its owner's locks. If that fails, nothing has changed. */
static int clear(const struct record_lock *range)
{
    list_for_each_safe(lock, &locks, struct record_lock, link) {
        if (lock->owner != range->owner || !overlap(lock, range))
            continue;
        if (lock->first < range->first && lock->last > range->last) {
            struct record_lock *upper = copy_of(lock);
            if (!upper)
                return -ENOLCK;
            upper->first = range->last + 1;
            list_append(&locks, &upper->link);
        }
        if (lock->first < range->first)
            lock->last = range->first - 1;
        else if (lock->last > range->last)
            lock->first = range->last + 1;
        else
            discard(lock);
        wake_all(&locks_changed);
    }
    return 0;
}

static void join_neighbours(struct record_lock *new)
{
    list_for_each_safe(lock, &locks, struct record_lock, link) {
        bool is_alike =
            lock->inode == new->inode && lock->owner == new->owner && lock->type == new->type;
        if (is_alike && (lock->last == new->first - 1 || lock->first - 1 == new->last)) {
            new->first = MIN(new->first, lock->first);
            new->last = MAX(new->last, lock->last);
            discard(lock);
        }
    }
}

int record_lock_set(const struct record_lock *wanted)
{
    if (wanted->type == F_UNLCK)
        return clear(wanted);
    if (record_lock_conflict(wanted)) {
        counters.record_lock_conflicts++;
        return -EAGAIN;
    }
    struct record_lock *lock = copy_of(wanted);
    if (!lock)
        return -ENOLCK;
    if (clear(wanted)) {
        discard(lock);
        return -ENOLCK;
    }
    join_neighbours(lock);
    list_append(&locks, &lock->link);
    return 0;
}

int record_lock_wait(const struct record_lock *wanted)
{
    int error;
    while ((error = record_lock_set(wanted)) == -EAGAIN)
        if (sleep_interruptibly(&locks_changed))
            return -ERESTART;
    return error;
}

void record_locks_release(const struct file_table *owner, const struct inode *inode)
{
    clear(&(struct record_lock){.inode = inode, .owner = owner, .last = INT64_MAX});
}

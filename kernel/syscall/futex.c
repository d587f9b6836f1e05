/*
 * Futexes, on which libc builds its semaphores and mutexes: sleep while a word of memory has some
 * value, and wake those who sleep on it.
 *
 * Processes may map one word at different addresses, and its page may change frames, or be in swap,
 * while they sleep. So a word is known by what holds it, and by where in that it lies.
 */
#include "kernel/mmap/ranges.h"
#include "kernel/syscall/syscall.h"
#include "kernel/syscall/time.h"
#include "mm/user_copy.h"

enum { FUTEX_WAIT = 0, FUTEX_WAKE = 1, FUTEX_WAIT_BITSET = 9, FUTEX_WAKE_BITSET = 10 };
enum { FUTEX_PRIVATE = 128, FUTEX_CLOCK_REALTIME = 256 };

#define EVERY_BIT UINT32_MAX
#define NEVER     UINT64_MAX

struct word {
    const void *holder;
    uint32_t page, offset;
};

/* On the sleeper's own stack. */
struct sleeper {
    struct word word;
    uint32_t bits;
    bool was_woken;
    struct wait_queue queue;
    struct list link;
};

static struct list sleepers = LIST_EMPTY(sleepers);

static int identify(vaddr_t address, uint32_t operation, struct word *word)
{
    if (address % sizeof(uint32_t))
        return -EINVAL;
    *word = (struct word){current->space, page_number(address), page_offset(address)};
    if (operation & FUTEX_PRIVATE)
        return address < USER_END ? 0 : -EFAULT;
    const struct region *region = region_find(current->space, address);
    if (!region || !region_allows(region, ACCESS_READ))
        return -EFAULT;
    if (region->is_shared && region->source == SOURCE_HUGE) { /* Its frames never change. */
        word->holder = pte_frame(*directory_entry(current->space->directory, address));
        word->page = table_index(address);
    } else if (region->is_shared) {
        word->holder = region->memory ? (void *)region->memory : (void *)region->inode;
        word->page = region_index(region, address);
    }
    return 0;
}

/* Nothing runs between reading the word and joining the list, so no waking can be missed. */
static long wait(vaddr_t address, struct word word, uint32_t expected, uint32_t bits,
                 uint64_t until)
{
    uint32_t value;
    if (copy_from_user(&value, address, sizeof value))
        return -EFAULT;
    if (value != expected)
        return -EAGAIN;
    struct sleeper sleeper = {.word = word, .bits = bits};
    wait_queue_init(&sleeper.queue);
    list_append(&sleepers, &sleeper.link);
    counters.futex_waits++;

    int error = 0;
    while (!sleeper.was_woken && !error) {
        uint64_t now = clock_nanoseconds();
        error =
            now < until ? sleep_at_most(&sleeper.queue, milliseconds_in(until - now)) : -ETIMEDOUT;
    }
    list_remove(&sleeper.link);
    if (sleeper.was_woken)
        return 0;
    return error == -ERESTART && until != NEVER ? -EINTR : error;
}

static long wake(struct word word, int most, uint32_t bits)
{
    int woken = 0;
    list_for_each(sleeper, &sleepers, struct sleeper, link) {
        bool is_same = sleeper->word.holder == word.holder && sleeper->word.page == word.page &&
                       sleeper->word.offset == word.offset;
        if (!is_same || !(sleeper->bits & bits) || sleeper->was_woken)
            continue;
        sleeper->was_woken = true;
        wake_all(&sleeper->queue);
        if (++woken >= most)
            break;
    }
    return woken;
}

static long futex(vaddr_t address, uint32_t operation, uint32_t value, vaddr_t time, bool is_wide)
{
    uint32_t command = operation & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME);
    bool waits = command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET;
    if (!waits && command != FUTEX_WAKE && command != FUTEX_WAKE_BITSET)
        return syscall_unsupported(240);
    uint32_t bits = command >= FUTEX_WAIT_BITSET ? syscall_sixth_argument() : EVERY_BIT;

    uint64_t until = NEVER;
    int error = waits && time ? time_from_user(&until, time, is_wide) : 0;
    if (command == FUTEX_WAIT && time) /* The other kind names a moment, and this a delay. */
        until += clock_nanoseconds();
    struct word word;
    if (!error)
        error = bits ? identify(address, operation, &word) : -EINVAL;
    if (error)
        return error;
    return waits ? wait(address, word, value, bits, until) : wake(word, (int)value, bits);
}

SYSCALL(240, futex, vaddr_t address, uint32_t operation, uint32_t value, vaddr_t time)
{
    return futex(address, operation, value, time, false);
}

SYSCALL(422, futex_time64, vaddr_t address, uint32_t operation, uint32_t value, vaddr_t time)
{
    return futex(address, operation, value, time, true);
}

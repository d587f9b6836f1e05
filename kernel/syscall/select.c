/* select(), in the three forms that versions of glibc call. */
#include "kernel/fs/open_file.h"
#include "kernel/lib/string.h"
#include "kernel/syscall/syscall.h"
#include "kernel/syscall/time.h"
#include "mm/user_copy.h"

enum { READABLE, WRITABLE, EXCEPTIONAL, SETS, BITS_PER_WORD = 32 };

#define FOR_EVER UINT64_MAX

struct descriptor_sets {
    uint32_t words[SETS][DIVIDE_UP(MAX_DESCRIPTORS, BITS_PER_WORD)];
};

/* Returns how many bits it has set in `ready`, or -EBADF. */
static long find_ready(int count, const struct descriptor_sets *wanted,
                       struct descriptor_sets *ready)
{
    static const unsigned events[SETS] = {
        [READABLE] = POLLIN | POLLHUP | POLLERR, [WRITABLE] = POLLOUT | POLLERR};
    long found = 0;
    memset(ready, 0, sizeof *ready);
    for (unsigned set = 0; set < SETS; set++) {
        for (int descriptor = 0; descriptor < count; descriptor++) {
            uint32_t word = descriptor / BITS_PER_WORD, bit = 1U << descriptor % BITS_PER_WORD;
            if (!(wanted->words[set][word] & bit))
                continue;
            struct file *file = file_of(descriptor);
            if (!file)
                return -EBADF;
            if (file_poll(file) & events[set]) {
                ready->words[set][word] |= bit;
                found++;
            }
        }
    }
    return found;
}

/* Takes the time that it waits off `patience`. */
static long wait_until_ready(int count, const struct descriptor_sets *wanted,
                             struct descriptor_sets *ready, uint64_t *patience)
{
    for (uint64_t then = clock_nanoseconds();;) {
        long found = find_ready(count, wanted, ready);
        if (found || !*patience)
            return found;
        /* A process sleeps on one queue, so the console is looked at again every tick. */
        counters.select_sleeps++;
        int interrupted =
            sleep_at_most(&any_pipe_changed, MIN(milliseconds_in(*patience), TICK_MS));
        uint64_t now = clock_nanoseconds();
        *patience = EXCESS(*patience, now - then);
        then = now;
        if (interrupted)
            return -EINTR;
    }
}

static long select(int count, const vaddr_t addresses[SETS], uint64_t *patience)
{
    if (count < 0)
        return -EINVAL;
    count = MIN(count, MAX_DESCRIPTORS);
    size_t size = DIVIDE_UP(count, BITS_PER_WORD) * sizeof(uint32_t);
    struct descriptor_sets wanted = {0}, ready;
    for (unsigned set = 0; set < SETS; set++)
        if (addresses[set] && copy_from_user(wanted.words[set], addresses[set], size))
            return -EFAULT;
    long found = wait_until_ready(count, &wanted, &ready, patience);
    for (unsigned set = 0; set < SETS && found >= 0; set++)
        if (addresses[set] && copy_to_user(addresses[set], ready.words[set], size))
            return -EFAULT;
    return found;
}

/* As on Linux, the time that is left is stored if it can be, and it is no error if it cannot. */
SYSCALL(142, _newselect, int count, vaddr_t reading, vaddr_t writing, vaddr_t exceptional,
        vaddr_t time_address)
{
    struct timeval time = {0};
    if (time_address && copy_from_user(&time, time_address, sizeof time))
        return -EFAULT;
    if (time.seconds < 0 || time.microseconds > INT32_MAX)
        return -EINVAL;
    uint64_t patience = time_address ? nanoseconds_in(time) : FOR_EVER;
    long result = select(count, (vaddr_t[]){reading, writing, exceptional}, &patience);
    time = timeval_of(patience);
    if (time_address)
        copy_to_user(time_address, &time, sizeof time);
    return result;
}

/* The calls have run out of registers, so the last argument points at a set's address and size. */
static int mask_from_user(signal_set *mask, vaddr_t address)
{
    struct {
        vaddr_t address;
        size_t size;
    } set = {0};
    if (address && copy_from_user(&set, address, sizeof set))
        return -EFAULT;
    if (!set.address)
        return 0;
    return set.size == sizeof *mask ? copy_from_user(mask, set.address, sizeof *mask) : -EINVAL;
}

static long select_with_mask(int count, const vaddr_t addresses[SETS], vaddr_t time_address,
                             vaddr_t mask_address, bool is_wide)
{
    uint64_t patience = FOR_EVER;
    signal_set usual = current->signals.blocked, mask = usual;
    long result = time_address ? time_from_user(&patience, time_address, is_wide) : 0;
    if (!result)
        result = mask_from_user(&mask, mask_address);
    if (result)
        return result;

    signals_block(mask);
    result = select(count, addresses, &patience);
    signals_block(usual);
    if (result == -EINTR)
        signals_block_until_handled(mask);
    if (time_address)
        time_to_user(time_address, patience, is_wide);
    return result;
}

SYSCALL(308, pselect6, int count, vaddr_t reading, vaddr_t writing, vaddr_t exceptional,
        vaddr_t time)
{
    vaddr_t mask = syscall_sixth_argument();
    return select_with_mask(count, (vaddr_t[]){reading, writing, exceptional}, time, mask, false);
}

SYSCALL(413, pselect6_time64, int count, vaddr_t reading, vaddr_t writing, vaddr_t exceptional,
        vaddr_t time)
{
    vaddr_t mask = syscall_sixth_argument();
    return select_with_mask(count, (vaddr_t[]){reading, writing, exceptional}, time, mask, true);
}

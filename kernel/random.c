/* Marsaglia's xorshift, stirred with the cycle counter, so that no two runs are alike. */
#include "kernel/random.h"
#include "kernel/counters.h"
#include "kernel/cpu/x86.h"
#include "kernel/fs/device.h"

void random_fill(void *to, size_t size)
{
    static uint64_t state;
    state += read_time_stamp();
    counters.random_bytes += size;
    for (uint8_t *byte = to; size; size--) {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        *byte++ = state >> 32;
    }
}

static long read_random(struct file *file, void *to, size_t size, uint32_t offset)
{
    random_fill(to, size);
    return (long)size;
}

static const struct file_type random_file = {.mode = DEVICE_MODE, .read = read_random};
static const struct device urandom = {"urandom", DEVICE_NUMBER(1, 9), &random_file};
REGISTER(devices, urandom);

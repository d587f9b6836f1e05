/* The system calls on time and on the use of resources. Every clock starts at boot. */
#include "kernel/syscall/time.h"
#include "kernel/lib/divide.h"
#include "kernel/memory_figures.h"
#include "kernel/proc/load_average.h"
#include "kernel/syscall/syscall.h"
#include "mm/swap_slot.h"
#include "mm/user_copy.h"

enum { CLOCK_PROCESS_CPUTIME = 2, CLOCK_THREAD_CPUTIME = 3, LAST_CLOCK = 7, TIMER_ABSOLUTE = 1 };
enum { RUSAGE_CHILDREN = -1, RUSAGE_SELF = 0, RUSAGE_THREAD = 1 };
enum { LONGEST_SLEEP_SECONDS = INT32_MAX };

struct timeval timeval_of(uint64_t nanoseconds)
{
    uint32_t rest, seconds = divide64(nanoseconds, NANOSECONDS_PER_SECOND, &rest);
    return (struct timeval){(int32_t)seconds, rest / NANOSECONDS_PER_MICROSECOND};
}

uint64_t nanoseconds_in(struct timeval time)
{
    return (uint64_t)time.seconds * NANOSECONDS_PER_SECOND +
           (uint64_t)time.microseconds * NANOSECONDS_PER_MICROSECOND;
}

uint32_t milliseconds_in(uint64_t nanoseconds)
{
    return MIN(divide64(nanoseconds, NANOSECONDS_PER_MS, NULL), INT32_MAX);
}

uint32_t clock_ticks_in(uint64_t nanoseconds)
{
    return divide64(nanoseconds, NANOSECONDS_PER_SECOND / CLOCK_TICKS_PER_SECOND, NULL);
}

int time_to_user(vaddr_t address, uint64_t time, bool is_wide)
{
    uint32_t nanoseconds, seconds = divide64(time, NANOSECONDS_PER_SECOND, &nanoseconds);
    const uint32_t narrow[] = {seconds, nanoseconds}, wide[] = {seconds, 0, nanoseconds, 0};
    return copy_to_user(address, is_wide ? wide : narrow, is_wide ? sizeof wide : sizeof narrow);
}

int time_from_user(uint64_t *time, vaddr_t address, bool is_wide)
{
    uint32_t words[4] = {0};
    if (copy_from_user(words, address, is_wide ? sizeof words : sizeof words / 2))
        return -EFAULT;
    uint32_t nanoseconds = words[is_wide ? 2 : 1];
    if ((int32_t)words[is_wide ? 1 : 0] < 0 || nanoseconds >= NANOSECONDS_PER_SECOND)
        return -EINVAL;
    uint32_t seconds = is_wide && words[1] ? LONGEST_SLEEP_SECONDS : words[0];
    *time = (uint64_t)seconds * NANOSECONDS_PER_SECOND + nanoseconds;
    return 0;
}

static long get_time(uint32_t clock, vaddr_t address, bool is_wide)
{
    if (clock > LAST_CLOCK)
        return -EINVAL;
    charge_cpu_time();
    bool is_cpu = clock == CLOCK_PROCESS_CPUTIME || clock == CLOCK_THREAD_CPUTIME;
    return time_to_user(address, is_cpu ? current->usage.cpu_nanoseconds : clock_nanoseconds(),
                        is_wide);
}

SYSCALL(265, clock_gettime, uint32_t clock, vaddr_t address)
{
    return get_time(clock, address, false);
}

SYSCALL(403, clock_gettime64, uint32_t clock, vaddr_t address)
{
    return get_time(clock, address, true);
}

/* Every clock is read from the time-stamp counter, in nanoseconds. */
static long get_resolution(uint32_t clock, vaddr_t address, bool is_wide)
{
    if (clock > LAST_CLOCK)
        return -EINVAL;
    return address ? time_to_user(address, 1, is_wide) : 0;
}

SYSCALL(266, clock_getres, uint32_t clock, vaddr_t address)
{
    return get_resolution(clock, address, false);
}

SYSCALL(406, clock_getres_time64, uint32_t clock, vaddr_t address)
{
    return get_resolution(clock, address, true);
}

/* glibc 2.31 has these two from the kernel. Later versions make them from clock_gettime. */
SYSCALL(13, time, vaddr_t address)
{
    int32_t seconds = (int32_t)divide64(clock_nanoseconds(), NANOSECONDS_PER_SECOND, NULL);
    return address && copy_to_user(address, &seconds, sizeof seconds) ? -EFAULT : seconds;
}

SYSCALL(78, gettimeofday, vaddr_t address)
{
    struct timeval time = timeval_of(clock_nanoseconds());
    return address ? copy_to_user(address, &time, sizeof time) : 0;
}

static long sleep(uint32_t flags, vaddr_t address, vaddr_t left_address, bool is_wide)
{
    uint64_t until, now = clock_nanoseconds();
    int error = time_from_user(&until, address, is_wide);
    if (error)
        return error;
    until += flags & TIMER_ABSOLUTE ? 0 : now;
    for (; now < until && !error; now = clock_nanoseconds())
        error = sleep_at_most(NULL, milliseconds_in(until - now));
    if (now >= until)
        return 0;
    if (left_address && !(flags & TIMER_ABSOLUTE) &&
        time_to_user(left_address, until - now, is_wide))
        return -EFAULT;
    return -EINTR;
}

SYSCALL(162, nanosleep, vaddr_t address, vaddr_t left)
{
    return sleep(0, address, left, false);
}

SYSCALL(267, clock_nanosleep, uint32_t clock, uint32_t flags, vaddr_t address, vaddr_t left)
{
    return clock > LAST_CLOCK ? -EINVAL : sleep(flags, address, left, false);
}

SYSCALL(407, clock_nanosleep_time64, uint32_t clock, uint32_t flags, vaddr_t address, vaddr_t left)
{
    return clock > LAST_CLOCK ? -EINVAL : sleep(flags, address, left, true);
}

/* Time in the kernel is not kept apart: all of it is reported as the user's. */
int usage_to_user(vaddr_t address, const struct usage *usage)
{
    struct {
        struct timeval user_time, system_time;
        uint32_t most_resident_kib, unused[3], faults_minor, faults_major, rest[8];
    } result = {
        .user_time = timeval_of(usage->cpu_nanoseconds),
        .most_resident_kib = usage->most_resident * (PAGE_SIZE / KIB),
        .faults_minor = usage->faults_minor,
        .faults_major = usage->faults_major,
    };
    return copy_to_user(address, &result, sizeof result);
}

SYSCALL(77, getrusage, int who, vaddr_t address)
{
    if (who < RUSAGE_CHILDREN || who > RUSAGE_THREAD)
        return -EINVAL;
    charge_cpu_time();
    return usage_to_user(address,
                         who == RUSAGE_CHILDREN ? &current->children_usage : &current->usage);
}

SYSCALL(43, times, vaddr_t address)
{
    charge_cpu_time();
    const uint32_t user_and_system[] = {clock_ticks_in(current->usage.cpu_nanoseconds), 0,
                                        clock_ticks_in(current->children_usage.cpu_nanoseconds), 0};
    if (address && copy_to_user(address, user_and_system, sizeof user_and_system))
        return -EFAULT;
    return clock_ticks_in(clock_nanoseconds());
}

SYSCALL(116, sysinfo, vaddr_t address)
{
    struct {
        uint32_t uptime, loads[LOAD_AVERAGES], ram, free_ram, shared_ram, buffers, swap, free_swap;
        uint32_t processes, high_memory[2], unit, padding[2];
    } result = {
        .uptime = clock_milliseconds() / 1000,
        .ram = ram_usable(),
        .free_ram = frames_free(),
        .shared_ram = shared_memory_resident(),
        .swap = swap_usable(),
        .free_swap = slots_free,
        .processes = list_length(&processes),
        .unit = PAGE_SIZE,
    };
    for (unsigned i = 0; i < LOAD_AVERAGES; i++)
        result.loads[i] = load_averages[i];
    return copy_to_user(address, &result, sizeof result);
}

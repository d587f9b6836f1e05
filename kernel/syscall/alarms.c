/* The system calls that ask for a signal later, or again and again. */
#include "kernel/lib/divide.h"
#include "kernel/syscall/syscall.h"
#include "kernel/syscall/time.h"
#include "mm/user_copy.h"

/* Linux's struct itimerval. */
struct alarm_setting {
    struct timeval interval, left;
};

/* Time in the kernel is not kept apart, so ALARM_VIRTUAL and ALARM_PROFILE share a clock. */
static uint64_t clock_of(const struct alarm *alarm)
{
    if (alarm->signal == SIGALRM)
        return clock_nanoseconds();
    charge_cpu_time();
    return alarm->owner->usage.cpu_nanoseconds;
}

/* No clock runs faster than real time, so the alarm cannot be due before its timer expires. */
static void check_alarm(struct timer *timer)
{
    struct alarm *alarm = container_of(timer, struct alarm, timer);
    uint64_t now = clock_of(alarm);
    if (now >= alarm->due) {
        counters.alarms++;
        signal_send(alarm->owner, alarm->signal);
        if (!alarm->interval)
            return;
        alarm->due = MAX(alarm->due + alarm->interval, now);
    }
    timer_start(timer, milliseconds_in(alarm->due - now), check_alarm);
}

/* One that is due and has not yet rung must not look as if it were off. */
static uint64_t time_left(const struct alarm *alarm)
{
    uint64_t now = alarm->timer.expired ? clock_of(alarm) : 0;
    return alarm->timer.expired ? MAX(EXCESS(alarm->due, now), NANOSECONDS_PER_MICROSECOND) : 0;
}

static void set_alarm(unsigned which, uint64_t left, uint64_t interval)
{
    static const int signals[ALARMS] = {SIGALRM, SIGVTALRM, SIGPROF};
    struct alarm *alarm = &current->signals.alarms[which];
    timer_stop(&alarm->timer);
    *alarm = (struct alarm){.owner = current, .signal = signals[which]};
    if (!left)
        return;
    alarm->interval = interval;
    alarm->due = clock_of(alarm) + left;
    timer_start(&alarm->timer, milliseconds_in(left), check_alarm);
}

static struct alarm_setting setting_of(unsigned which)
{
    const struct alarm *alarm = &current->signals.alarms[which];
    return (struct alarm_setting){timeval_of(alarm->interval), timeval_of(time_left(alarm))};
}

SYSCALL(105, getitimer, unsigned which, vaddr_t result)
{
    if (which >= ALARMS)
        return -EINVAL;
    struct alarm_setting setting = setting_of(which);
    return copy_to_user(result, &setting, sizeof setting);
}

static bool is_valid(struct timeval time)
{
    return time.seconds >= 0 && time.microseconds < MICROSECONDS_PER_SECOND;
}

SYSCALL(104, setitimer, unsigned which, vaddr_t new_address, vaddr_t old_address)
{
    struct alarm_setting new = {0};
    if (new_address && copy_from_user(&new, new_address, sizeof new))
        return -EFAULT;
    if (which >= ALARMS || !is_valid(new.left) || !is_valid(new.interval))
        return -EINVAL;
    struct alarm_setting old = setting_of(which);
    set_alarm(which, nanoseconds_in(new.left), nanoseconds_in(new.interval));
    return old_address ? copy_to_user(old_address, &old, sizeof old) : 0;
}

/* Returns what was left of the last one, to the nearest second, but 0 only if there was none. */
SYSCALL(27, alarm, uint32_t seconds)
{
    uint64_t left = time_left(&current->signals.alarms[ALARM_REAL]);
    set_alarm(ALARM_REAL, (uint64_t)MIN(seconds, INT32_MAX) * NANOSECONDS_PER_SECOND, 0);
    uint32_t nearest = divide64(left + NANOSECONDS_PER_SECOND / 2, NANOSECONDS_PER_SECOND, NULL);
    return left ? MAX(nearest, 1) : 0;
}

/* Sources: kernel/lib/format.c */
/* The idle CPU's choice of how to wait, on hosts that favour either way. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "kernel/cpu/x86.h"

static void spin(void);
static void halt(void);
#define take_pending_interrupts spin
#define wait_for_interrupt      halt

#include "drivers/ata_wait.c" /* NOLINT(bugprone-suspicious-include): it gets the mock's CPU. */

enum { US = 1000, WAITS = 10000 };

struct options options = {.disk_poll = true};
struct counters counters;
struct channel channels[2] = {{.queue = LIST_EMPTY(channels[0].queue)},
                              {.queue = LIST_EMPTY(channels[1].queue)}};

static struct list request;
static uint64_t now, takes_awake, takes_halted;

uint64_t clock_nanoseconds(void)
{
    return now;
}

static void spin(void)
{
    now += US;
    if (now - channels[1].issued_at >= takes_awake)
        list_remove(&request);
}

static void halt(void)
{
    now += takes_halted;
    list_remove(&request);
}

/* Serves many commands as the idle thread would. Returns the percentage that it stayed awake for.
 */
static uint32_t share_awake(uint64_t awake_us, uint64_t halted_us)
{
    takes_awake = awake_us * US;
    takes_halted = halted_us * US;
    counters.disk_polls = 0;
    for (int i = 0; i < WAITS; i++) {
        list_append(&channels[1].queue, &request);
        channels[1].issued_at = now;
        assert_true(ata_wait_for_answer());
        if (!list_is_empty(&channels[1].queue)) {
            assert_int_equal(now - channels[1].issued_at, PATIENCE_NS);
            assert_false(ata_wait_for_answer());
            halt();
        }
    }
    return 100 * counters.disk_polls / WAITS;
}

static void the_quicker_way_is_used_as_the_host_changes(void **state)
{
    assert_in_range(share_awake(70, 140), 80, 99);
    assert_in_range(share_awake(70, 45), 1, 20);
    assert_in_range(share_awake(30, 45), 80, 99);
}

static void a_slow_disk_does_not_hold_the_cpu(void **state)
{
    assert_in_range(share_awake(8000, 8000), 1, 20);
}

static void there_is_no_wait_without_a_command(void **state)
{
    channels[0].issued_at = channels[1].issued_at = now;
    assert_false(ata_wait_for_answer());
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_quicker_way_is_used_as_the_host_changes),
        cmocka_unit_test(a_slow_disk_does_not_hold_the_cpu),
        cmocka_unit_test(there_is_no_wait_without_a_command),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}

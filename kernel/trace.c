/*
 * Sends trace events to the launcher. Each byte on the serial port is slow, so what repeats (the
 * event's name, its source file and its text: a "site") is sent once and then named by a number.
 */
#include "kernel/trace.h"
#include "drivers/timer.h"
#include "kernel/counters.h"
#include "kernel/lib/divide.h"
#include "kernel/lib/string.h"
#include "kernel/link.h"
#include "kernel/proc/current.h"
#include "kernel/trace_state.h"

enum { SITE_COUNT = 128, SITE_TEXT_SIZE = 48, MAX_FIELDS = 8 };

static const struct {
    const char *name, *fields;
} events[] = {
#define EVENT(name, fields, help) {#name, fields},
#include "kernel/events.def"
#undef EVENT
};

static struct site {
    enum event event;
    const char *file;
    unsigned field_count;
    char text[SITE_TEXT_SIZE]; /* A longer text is sent each time. */
} sites[SITE_COUNT];

static unsigned count_words(const char *words)
{
    unsigned count = *words != '\0';
    for (; *words; words++)
        count += *words == ' ';
    return count;
}

/* Takes the place of the oldest site. */
static unsigned define_site(enum event event, const char *file, const char *text)
{
    static unsigned defined;
    unsigned number = defined++ % SITE_COUNT;
    struct site *site = &sites[number];
    site->event = event;
    site->file = file;
    site->field_count = MIN(count_words(events[event].fields), MAX_FIELDS);
    string_copy(site->text, text, sizeof site->text);
    if (strlen(text) >= sizeof site->text)
        site->file = NULL;

    static char buffer[LINK_MAX_SIZE];
    struct text body = TEXT_IN(buffer);
    text_print(&body, "%c%s%c%s%c%s%c%s", number, events[event].name, '\0', events[event].fields,
               '\0', file, '\0', text);
    link_send(LINK_TRACE_SITE, buffer, MIN(body.length, sizeof buffer - 1));
    return number;
}

static unsigned find_site(enum event event, const char *file, const char *text)
{
    for (unsigned i = 0; i < SITE_COUNT; i++)
        if (sites[i].file == file && sites[i].event == event && !strcmp(sites[i].text, text))
            return i;
    return define_site(event, file, text);
}

static uint32_t microseconds_since_last_event(void)
{
    static uint32_t last;
    uint32_t now = divide64(clock_nanoseconds(), 1000, NULL), elapsed = now - last;
    last = now;
    return elapsed;
}

static void announce_process(void)
{
    static uint32_t announced;
    if (announced != current_pid()) {
        announced = current_pid();
        link_send_number(LINK_TRACE_PID, "", announced);
    }
}

static bool has_room(void)
{
    return options.link && counters.trace_events < options.trace_limit;
}

void trace_emit(enum event event, const char *file, const char *text, const uint32_t *numbers)
{
    if (has_room())
        trace_state_before(event, numbers);
    if (!has_room()) {
        counters.trace_dropped++;
        return;
    }
    counters.trace_events++;
    announce_process();

    unsigned site = find_site(event, file, text ? text : "");
    uint8_t body[(1 + MAX_FIELDS) * LINK_NUMBER_SIZE];
    uint8_t *end = link_pack_number(body, microseconds_since_last_event());
    for (unsigned i = 0; i < sites[site].field_count; i++)
        end = link_pack_number(end, numbers[i]);
    link_send(LINK_TRACE_EVENT + site, body, end - body);
}

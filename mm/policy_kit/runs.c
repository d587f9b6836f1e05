/* A small table of runs. A new run replaces the stalest, but long ones are kept a little longer. */
#include "mm/policy_kit/runs.h"

enum { LONGEST_STRIDE = 4, MOST_GRACE = 64, LONGEST_PAUSE = 4 * RUNS };

static uint32_t expiry(const struct run *run)
{
    return run->last_load + MIN(run->length, MOST_GRACE);
}

static bool continues(const struct run *run, int step)
{
    return run->length && step && step >= -LONGEST_STRIDE && step <= LONGEST_STRIDE &&
           step * run->direction >= 0;
}

struct run *runs_extend(struct runs *runs, uint32_t key)
{
    struct run *run, *stalest = runs->recent;
    runs->loads++;
    for (run = runs->recent; run < runs->recent + RUNS; run++) {
        if (continues(run, key - run->last_key))
            break;
        if (expiry(run) < expiry(stalest))
            stalest = run;
    }
    if (run < runs->recent + RUNS)
        run->direction = (int)(key - run->last_key) > 0 ? 1 : -1;
    else
        *(run = stalest) = (struct run){.number = runs->loads};
    run->last_key = key;
    run->last_load = runs->loads;
    run->length++;
    return run;
}

static bool is_going(const struct runs *runs, const struct run *run)
{
    return runs->loads - run->last_load < LONGEST_PAUSE;
}

struct run *runs_find(struct runs *runs, uint32_t number)
{
    for (struct run *run = runs->recent; number && run < runs->recent + RUNS; run++)
        if (run->number == number && is_going(runs, run))
            return run;
    return NULL;
}

bool runs_are_closing_in(const struct runs *runs)
{
    const struct run *up = NULL, *down = NULL;
    int going = 0;
    for (const struct run *run = runs->recent; run < runs->recent + RUNS; run++) {
        if (run->direction && is_going(runs, run)) {
            going++;
            *(run->direction > 0 ? &up : &down) = run;
        }
    }
    return going == 2 && up && down && (int)(down->last_key - up->last_key) > 0;
}

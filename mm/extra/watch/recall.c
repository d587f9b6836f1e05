/*
 * Gives a pool the starting state of an exercise. The program has really loaded the pages, and
 * written the modified ones. What it cannot do is to have used them at the times that the exercise
 * says, so the policy is started afresh, and told of each page with the time set back.
 */
#include "kernel/counters.h"
#include "kernel/lib/errno.h"
#include "kernel/policy_choice.h"
#include "mm/alloc/slab.h"
#include "mm/extra/watch/watch_state.h"
#include "mm/rmap.h"
#include "mm/user_copy.h"

struct memory {
    struct watch_past past;
    struct page *page;
    bool is_used; /* The policy has heard of its last use. */
};

#define for_each_memory(each, memories, count)                                                     \
    for (struct memory *each = (memories); each < (memories) + (count); each++)

static struct page *resident_page(struct pool *pool, uint32_t number)
{
    for_each_page(page, pool)
        if (page_number(frame_of(page)->mappings->page) == number)
            return page;
    return NULL;
}

/* False unless each of the pool's pages is named once, and has a row to itself. */
static bool find_pages(struct pool *pool, struct memory *memories, uint32_t count)
{
    for_each_memory(memory, memories, count) {
        memory->page = resident_page(pool, memory->past.page);
        if (!memory->page || memory->past.position >= pool->capacity)
            return false;
        for_each_memory(earlier, memories, memory - memories)
            if (earlier->page == memory->page || earlier->past.position == memory->past.position)
                return false;
    }
    return count == pool->count;
}

static void load_again(struct pool *pool, struct memory *memory)
{
    const struct watch_past *past = &memory->past;
    struct page *page = memory->page;
    watch.recalling = past;
    pool->now = past->loaded;
    pool_add(pool, frame_of(page));

    if (past->flags & PAST_NO_R)
        page_clear_referenced(page);
    if (past->flags & PAST_R && !page_referenced(page)) /* As under WATCH_LOAD_CLEAR. */
        frame_of(page)->referenced = true;
    if (past->flags & PAST_COUNTER && watch.policy->has_counter)
        page->value = past->counter;
}

/* Of those that the policy has yet to hear of; or NULL. */
static struct memory *earliest_use(struct memory *memories, uint32_t count)
{
    struct memory *earliest = NULL;
    for_each_memory(memory, memories, count)
        if (!memory->is_used && (!earliest || memory->past.last_use < earliest->past.last_use))
            earliest = memory;
    return earliest;
}

static void use_again(struct pool *pool, struct memory *memory)
{
    memory->is_used = true;
    watch.recalling = &memory->past;
    pool->now = memory->past.last_use;

    const struct policy *policy = watch.policy;
    if (policy->last_used)
        policy->last_used(pool, memory->page);
    else if (policy->referenced && !policy->has_counter && memory->past.flags & PAST_R)
        policy->referenced(pool, memory->page);
}

/* It does not sleep, so nobody sees the pool half made. */
static int recall(struct share *share, struct memory *memories, uint32_t count, uint32_t now)
{
    struct pool *pool = &share->pool;
    if (!find_pages(pool, memories, count))
        return -EINVAL;
    for_each_memory(memory, memories, count)
        pool_remove(frame_of(memory->page), NOT_EVICTED);
    /* If memory is short the policy goes on as it was, and must still get its pages back. */
    int error = pool_start(pool, &watch.policy_with_rows) ? 0 : -ENOMEM;

    pool->has_past = true;
    share->time_offset = now - share->tape_position;
    for_each_memory(memory, memories, count)
        load_again(pool, memory);
    for (struct memory *memory; (memory = earliest_use(memories, count));)
        use_again(pool, memory);
    watch.recalling = NULL;

    /* A ring has put its hand at the first page that it was given. Other policies have none. */
    for_each_memory(memory, memories, count)
        if (pool->hand && memory->past.flags & PAST_HAND)
            pool->hand = memory->page;
    pool->now = now;
    for_each_member(member)
        if (member->share == share)
            member->now = now;
    counters.recalled_pages += count;
    return error;
}

int watch_recall(struct space *space, vaddr_t pasts, uint32_t count, uint32_t now)
{
    struct member *member = member_of(space);
    if (!member || !member->share->pool.exact || count > WATCH_MOST_RECALLED)
        return -EINVAL;
    struct memory *memories = kmalloc((count + 1) * sizeof *memories);
    if (!memories)
        return -ENOMEM;
    int error = 0;
    for (uint32_t i = 0; i < count && !error; i++)
        error = copy_from_user(&memories[i].past, pasts + i * sizeof(struct watch_past),
                               sizeof(struct watch_past));
    if (!error)
        error = recall(member->share, memories, count, now);
    kfree(memories);
    return error;
}

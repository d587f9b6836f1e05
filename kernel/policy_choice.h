/* Choosing a replacement policy by name, and starting and stopping the pools that use it. */
#pragma once

#include "mm/pool.h"

/* NULL, with the valid names in the log, if there is no such policy. */
const struct policy *policy_named(const char *name);

/* Prepares a pool with the boot options' settings. The caller may change them, before any page. */
void pool_init(struct pool *pool, uint32_t capacity);

/* Has a pool explain its victims, as all do in a trace. */
void pool_ask_for_reasons(struct pool *pool);

/* Gives a pool a policy, in place of any that it had. False if memory is short. */
bool pool_start(struct pool *pool, const struct policy *policy);

/* Ends the policy, and moves the pool's frames, which are left BUSY, to a list of pages. */
void pool_stop(struct pool *pool, struct list *pages);

/* Changes the policy of every pool but an exact one. 0 or -errno. */
int pools_set_policy(const char *name);

/* Passes the options window, handspread, seed and ties on to the same pools. */
void pools_apply_options(void);

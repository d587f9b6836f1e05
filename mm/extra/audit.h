/* The audit (audit=on): panics unless the memory manager's tables agree with each other. */
#pragma once

void audit_if_enabled(void);

/* For a busy path: audits less and less often as the run goes on. */
void audit_now_and_then(void);

/* What the reply to a block's request does to that block's points. */
#pragma once

#include "daemon/poll/task.h"

/* For a good reply. The points of a unit that is not proven get nothing from it. */
void reading_take(const struct exchange *exchange);

/* Who may operate what: permission, and select before operate. */
#pragma once

#include "daemon/control/desk.h"

/* `desk` is that of the line which has the point's device, or NULL if none has. */
void selection_select(struct desk *desk, struct audit *audit, const struct petition *petition, nanos now);

/* The caller's selection with this token, or NULL. */
struct operation *selection_find(const struct desk *desk, const struct caller *caller, const char *token);

/* `selected` is what selection_find() has found on any line, or NULL. */
void selection_operate(struct operation *selected, struct audit *audit, const struct petition *petition,
                       nanos now);

/* Returns whether anything was dropped. */
bool selection_forget(struct desk *desk, const void *context);

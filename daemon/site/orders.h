/* Operating a device. The rules are in control/, and are the same for every driver and every client. */
#pragma once

#include "daemon/control/answer.h"
#include "daemon/site/site.h"

void site_select(struct site *site, const struct petition *petition, nanos now);
void site_operate(struct site *site, const char *token, const struct petition *petition, nanos now);
bool site_cancel(struct site *site, const struct caller *caller, const char *token);

/* The asker with this context is gone. What it has ordered goes on; what it was only selecting does not. */
void site_forget(struct site *site, const void *context);

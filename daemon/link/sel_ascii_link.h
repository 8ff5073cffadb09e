/* A terminal conversation: a request is one line, and its reply is all that comes up to the next prompt. */
#pragma once

#include "daemon/link/transfer.h"

extern const struct link_protocol sel_ascii_link;

/* BLOCK's 2-wire link: we make every edge on S1, and sample S2 in the middle of each bit. */
#pragma once

#include "daemon/link/transfer.h"

extern const struct link_protocol two_wire_link;

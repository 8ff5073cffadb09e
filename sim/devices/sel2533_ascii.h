/* The SEL-2533's second port, which speaks SEL ASCII. */
#pragma once

#include "sim/devices/sel2533.h"

void terminal_start(struct sel2533 *sel);
void terminal_log_out(struct sel_terminal *terminal);

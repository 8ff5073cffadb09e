/* The rows of the SEL-2533's Sequential Events Recorder. */
#pragma once

#include "sim/devices/sel2533.h"

void ser_start(struct sel2533 *sel);
void ser_record_text(struct sel2533 *sel, const char *text);
void ser_record_change(struct sel2533 *sel, const char *element, bool asserted);
void ser_command(struct call *call);

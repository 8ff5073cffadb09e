/* A real 2-wire port on a real loop, for tests that intercept the calls beneath it. */
#pragma once

#include "daemon/port/port.h"
#include "tests/unit/check.h"

/* Declares the function that the linker calls in place of `name`. */
#define INTERCEPTS(name) __asm__("__wrap_" #name)

/* The port has been tried once when this returns, and has not begun a telegram. */
struct port *pins_open(const char *keys);
void pins_close(struct port *port);

/* Through the wire, as the link does. */
bool pins_drive(struct port *port, bool high);
bool pins_sample(struct port *port);

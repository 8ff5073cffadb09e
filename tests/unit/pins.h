/* A real 2-wire medium beneath a real wire, for tests that intercept the system's calls. */
#pragma once

#include "daemon/port/real_wire.h"
#include "tests/unit/check.h"

/* Declares the function that the linker calls in place of `name`. */
#define INTERCEPTS(name) __asm__("__wrap_" #name)

/* `keys` are those of a port file. Returns NULL, or why the pins could not be opened. */
const char *pins_open(const char *keys);
void pins_close(void);

/* Through the wire, as the link does. */
bool pins_drive(bool high);
bool pins_sample(void);

struct real_wire *pins_wire(void);

/* The Communication Interface Module 3.0: its own configuration, and the login for all behind it. */
#pragma once

#include "drivers/driver.h"

extern const struct driver kohler_cim_driver;

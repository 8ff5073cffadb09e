/* The TSC 800 transfer switch controller, as the CIM 3.0 in front of it holds its data. */
#pragma once

#include "drivers/driver.h"

extern const struct driver tsc800_driver;

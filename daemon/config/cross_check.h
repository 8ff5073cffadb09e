/* Mistakes that show only when devices and ports are seen together. */
#pragma once

#include "daemon/config/port_config.h"

void cross_check(const struct port_config *ports, struct mistakes *mistakes);

/* From a port's configuration to its medium. */
#pragma once

#include "daemon/config/port_config.h"
#include "daemon/port/medium.h"

const struct medium *medium_for(const struct port_config *config);

/* The texts are copied into the arena. */
struct medium_settings medium_settings_for(const struct port_config *config, struct arena *arena);

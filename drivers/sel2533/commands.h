/* The output contacts, the remote bits and the command region. */
#pragma once

#include "drivers/catalog.h"

void sel_declare_commands(struct catalog *catalog);

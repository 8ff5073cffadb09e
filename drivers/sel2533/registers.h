/* The points in the registers: self-test, identity and counters (Table E.25). */
#pragma once

#include "drivers/catalog.h"

void sel_declare_self_test(struct catalog *catalog);
void sel_declare_identity_and_counters(struct catalog *catalog);

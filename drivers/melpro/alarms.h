/* A relay's alarms. What its LEDs mean depends on the model, so a trip is known by its fault record. */
#pragma once

#include "drivers/catalog.h"

/* Not "fault": a program that asks for the events of DEVICE.fault expects only records. */
#define MELPRO_FAULT_ALARM "trip"

/* After the points, whose descriptions they use. */
void melpro_declare_alarms(struct catalog *catalog);

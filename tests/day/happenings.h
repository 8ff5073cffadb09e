/* All that can happen in a day, as stories. */
#pragma once

#include "tests/day/plant.h"

/* Chooses an answer wherever a manual is silent. It holds for the whole day. */
void happen_habits(struct item *item);

/* The process changes, or someone works a front panel. */
void happen_change(struct item *item);

/* Something goes wrong with the device, its line or the computer, and comes right again by itself. */
void happen_trouble(struct item *item);

/* The same, aimed at a command that is about to be given. */
void happen_mishap(struct item *item);

/* Undoes what no story ends: faults that were armed and never struck, and devices that they left off. */
void happen_repair(struct item *item);

/*
 * Which fault record goes into the journal next, and what must be read for it. They go oldest first, with one
 * exception: a new fault does not wait for a long backlog, which takes minutes to read.
 */
#pragma once

#include "drivers/melpro/fault_list.h"
#include "drivers/unit.h"

/* The next field that the journal needs. Returns false if nothing waits, or the next record is complete. */
bool fault_journal_needs(const struct unit *unit, const struct fault_list *list, struct spot *spot);

/* Journals the records that are complete and whose turn it is. */
void fault_journal_write(struct unit *unit, struct fault_list *list);

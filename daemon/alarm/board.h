/* The groups of a site: making them, keeping them up to date, and finding alarms in them. */
#pragma once

#include "daemon/alarm/alarm.h"

void board_init(struct alarm_board *board, struct table *table);

/* Takes over the rules. Alarms that keep their names keep their states. */
void board_configure(struct alarm_board *board, struct alarm_rules *rules);

/* Once no line is left. */
void board_close(struct alarm_board *board);

bool board_is_open(const struct alarm_board *board);

struct alarm_group *board_add_device(struct alarm_board *board, struct device *device);
struct alarm_group *board_add_port(struct alarm_board *board, const char *port);

/* These two take NULL too. */
void board_retire(struct alarm_group *group);
void board_remove(struct alarm_group *group);

/* Looks at what has changed, and at what is due. Returns when it must be called again. */
nanos board_look(struct alarm_group *group, nanos now);

/* Walks all alarms that are turned on. NULL begins and ends the walk. */
struct alarm *board_next(const struct alarm_board *board, const struct alarm *after);
struct alarm *board_find(const struct alarm_board *board, const char *name);

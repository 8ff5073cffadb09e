/* The meter m, for tests of the user's alarm rules. Its points a and b begin at 0. */
#pragma once

/* `rules` is the text of cimd.yaml. */
void begin_with(const char *rules);

/* Lets the time pass in which it is read. */
void set_a(int value);

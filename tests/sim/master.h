/* A patient master in simulated time, for the site in tests/sim/site. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "sim/sim.h"

/* Declares a test that gets a fresh site, on 2026-03-01 at 10:15:02 UTC. */
#define SITE_TEST(name) cmocka_unit_test_setup_teardown(name, load_site, free_site)
#define TEST(name) static void name(void **state __attribute__((unused)))

extern struct master {
    struct sim_site *site;
    struct sim_line *line;
    nanos now, last_byte;
    struct buffer heard;
} master;

int load_site(void **state);
int free_site(void **state);
void use_line(const char *name);

/* Runs a command that must be taken, and checks that its answer holds `part`. */
void command_shows(const char *text, const char *part);
void command(const char *text);

/* Lets time pass, and adds what arrives to master.heard. */
void pass(nanos duration);

/* Sends bytes given in hex, with or without adding their CRC. */
void send_raw(const char *hex);
void send_request(const char *hex);

/* What was heard since the last call, in hex. */
const char *heard_hex(void);

/* Sends a request, waits half a second, and checks the reply, given without its CRC; "" for none. */
void exchange(const char *request, const char *reply);

void assert_broken(enum sim_rule rule, uint64_t count);

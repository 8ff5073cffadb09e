/* What can be read from the CIM 3.0 itself. */
#pragma once

#include "drivers/catalog.h"

enum cim_block {
    CIM_BLOCK_STATUS,
    CIM_BLOCK_CONTROLLERS,
    CIM_BLOCK_SITE,
    CIM_BLOCK_ABOUT,
    CIM_BLOCK_GENERAL,
    CIM_BLOCK_PORT_2,
    CIM_BLOCK_PORT_3,
    CIM_BLOCK_PHONES,
};

/* The names of codes that can also be written. */
extern const char *const cim_bauds[], *const cim_parities[], *const cim_line_protocols[],
                                                                 *const cim_callout_modes[];

/* Where a phone number begins, counting from 1. Its number of attempts follows it. */
uint16_t cim_phone_address(unsigned number);

void cim_declare_points(struct catalog *catalog);

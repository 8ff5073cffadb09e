/* cimgw --print-map: the Modbus map as a table for the SCADA engineer. */
#pragma once

#include "gateway/config.h"

/* Prints to standard output. Units, descriptions and state numbers come from cimd, if it answers. */
void map_csv_print(const struct config *config);

"""A pymodbus server, as an outside peer: modbus_peer.py (serial PATH | tcp PORT) UNITS.

UNITS is JSON: {unit: {table: {address: value}}}, with pymodbus's names of the tables.
"""

import asyncio
import json
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer
from pymodbus.transaction import ModbusRtuFramer

TABLE_SIZE = 1000


def load(tables):
    size = max([TABLE_SIZE, *(int(address) + 1 for table in tables.values() for address in table)])
    blocks = {name: ModbusSequentialDataBlock(0, [tables.get(name, {}).get(str(address), 0)
                                                  for address in range(size)])
              for name in ("co", "di", "ir", "hr")}
    return ModbusSlaveContext(zero_mode=True, **blocks)


async def serve(kind, place, units):
    context = ModbusServerContext({int(unit): load(tables) for unit, tables in json.loads(units).items()},
                                  single=False)
    if kind == "serial":
        server = ModbusSerialServer(context, ModbusRtuFramer, port=place, baudrate=19200)
        await server.start()
    else:
        server = ModbusTcpServer(context, address=("127.0.0.1", int(place)))
    await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))

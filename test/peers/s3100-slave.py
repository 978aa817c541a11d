"""A pymodbus RTU slave that holds an S3100's registers. Arguments: port, baud rate."""

import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server import StartSerialServer
from pymodbus.transaction import ModbusRtuFramer

READINGS = [4095, 288, 999, 1250, 73, 1, 0xFF9C, 1234]
ENABLED = 0x7F
UNITS = [0, 1, 2, 3, 4, 5, 7, 0]

registers = ModbusSequentialDataBlock(100, [*READINGS, ENABLED, *UNITS])
too_few = ModbusSequentialDataBlock(0, [0] * 10)
IDENTITY = [1, 2, 3, 4, 120, 0, 20, 3100, 1, 192]
whole = ModbusSequentialDataBlock(0, [*IDENTITY, *[0] * 98, 0xFF, *[0] * 33, *[33] * 80])
slaves = {
    18: ModbusSlaveContext(hr=registers, zero_mode=True),
    19: ModbusSlaveContext(hr=too_few, zero_mode=True),
    20: ModbusSlaveContext(hr=whole, zero_mode=True),
}
StartSerialServer(
    context=ModbusServerContext(slaves=slaves, single=False),
    framer=ModbusRtuFramer,
    port=sys.argv[1],
    baudrate=int(sys.argv[2]),
    ignore_missing_slaves=True,
)

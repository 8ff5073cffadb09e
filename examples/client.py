#!/usr/bin/env python3
"""Prints the points that match the patterns, then each change: client.py 'feeder1.*'"""
import json
import os
import socket
import sys

request = {"jsonrpc": "2.0", "id": 1, "method": "subscribe", "params": {"points": sys.argv[1:]}}

with socket.socket(socket.AF_UNIX) as connection:
    connection.connect(os.environ.get("CIMD_SOCKET", "/run/cimd/cimd.sock"))
    connection.sendall(json.dumps(request).encode() + b"\n")
    for line in connection.makefile(encoding="utf-8"):
        message = json.loads(line)
        if "error" in message:
            sys.exit(message["error"]["message"])
        if message.get("method") == "point":
            point = message["params"]
            # Act on a value only while its quality is good.
            print(point["point"], point["value"], point["quality"], flush=True)

sys.exit("cimd closed the connection")

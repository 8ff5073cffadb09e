#!/usr/bin/env python3
"""embed.py OUTPUT FILE...: writes the panel's files as the C table that assets.h declares."""
import sys
from pathlib import Path

TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def main(output: str, *names: str) -> None:
    arrays, rows = [], []
    for number, file in enumerate(map(Path, names)):
        array = f"file{number}"
        path = "/" if file.name == "index.html" else f"/{file.name}"
        arrays.append(f"static const unsigned char {array}[] = {{{','.join(map(str, file.read_bytes()))}}};")
        rows.append(f'{{"{path}", "{TYPES[file.suffix]}; charset=utf-8", {array}, sizeof {array}}},')
    lines = ['#include "gateway/web/assets.h"', *arrays,
             "const struct asset assets[] = {", *rows, "{0}};", ""]
    Path(output).write_text("\n".join(lines))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Writes MODFLOW 6's binary files for one row of cells, with a flow from left to right."""

import struct

import numpy as np


def grid_file(columns, width=1.0, kind="DIS", origin=(0.0, 0.0), angle=0.0):
    """One layer, 2 thick, and one row, 3 wide."""
    neighbours = [[n] + [m for m in (n - 1, n + 1) if 0 <= m < columns] for n in range(columns)]
    ja = np.concatenate(neighbours) + 1
    items = {"NCELLS": columns, "NLAY": 1, "NROW": 1, "NCOL": columns, "NJA": len(ja),
             "XORIGIN": origin[0], "YORIGIN": origin[1], "ANGROT": angle, "DELR": [width] * columns,
             "DELC": [3.0], "TOP": [2.0] * columns, "BOTM": [0.0] * columns,
             "IA": np.cumsum([1] + [len(row) for row in neighbours]), "JA": ja,
             "IDOMAIN": [1] * columns, "ICELLTYPE": [1] * columns}
    lines = [line.ljust(49)
             for line in (f"GRID {kind}", "VERSION 1", f"NTXT {len(items)}", "LENTXT 100")]
    data = b""
    for name, value in items.items():
        is_real = np.asarray(value).dtype.kind == "f"
        shape = f"1 {len(value)}" if np.ndim(value) else "0"
        lines.append(f"{name} {'DOUBLE' if is_real else 'INTEGER'} NDIM {shape}".ljust(99))
        data += np.asarray(value, "<f8" if is_real else "<i4").tobytes()
    return "".join(line + "\n" for line in lines).encode() + data


def record(period, length, name, size, method):
    return (struct.pack("<2i16s4i3d", 1, period, name.rjust(16).encode(), size, 1, -1, method,
                        length, length, period * length))


def budget_file(columns, rates, length, has_faces=True):
    """A period for each rate. The package `inlet` brings `conc`, which is the period's number."""
    data = b""
    for period, rate in enumerate(rates, 1):
        # Into each cell: nothing from itself, the rate from the left, and less that from the right.
        flows = [q for n in range(columns)
                 for q in [0.0] + [rate] * (n > 0) + [-rate] * (n < columns - 1)]
        if has_faces:
            data += record(period, length, "FLOW-JA-FACE", len(flows), 1) + np.array(flows).tobytes()
        for kind, name, cell, flow in ("WEL", "INLET", 1, rate), ("CHD", "OUTLET", columns, -rate):
            data += record(period, length, kind, columns, 6)
            data += "".join(text.ljust(16) for text in ("M", "M", "M", name)).encode()
            data += struct.pack("<i16s3i2d", 2, b"CONC".rjust(16), 1, cell, 1, flow, period)
    return data


def head_file(columns, heads, length):
    return b"".join(struct.pack("<2i2d16s3i", 1, period, length, period * length, b"HEAD".ljust(16),
                                columns, 1, 1) + np.full(columns, head, float).tobytes()
                    for period, head in enumerate(heads, 1))

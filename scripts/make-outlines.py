"""Makes the report's coasts and borders, spanrank/reports/page/assets/outlines.npz.

    npm pack world-atlas@2.0.2
    python scripts/make-outlines.py world-atlas-2.0.2.tgz

world-atlas is Mike Bostock's TopoJSON edition of Natural Earth 4.1.0. See outlines-licence.txt beside the output.
"""

import json
import math
import sys
import tarfile
from collections import Counter
from pathlib import Path

import numpy as np

from spanrank.reports.page import geography

TOP_LEVEL = 20


def rings(geometries):
    """Each ring as the numbers of its arcs; ~n stands for arc n backwards."""
    for geometry in geometries:
        for polygon in geometry["arcs"] if geometry["type"] == "MultiPolygon" else [geometry["arcs"]]:
            yield from polygon


def unwrapped(line):
    """Without a jump at the 180th meridian."""
    return np.column_stack((np.unwrap(line[:, 0], period=360), line[:, 1]))


def closed(ring):
    """Antarctica's coast goes once round the globe, so it is closed over the pole."""
    if abs(ring[-1, 0] - ring[0, 0]) < 180:
        return ring
    return np.vstack((ring, [ring[-1, 0], -90], [ring[0, 0], -90], ring[0]))


def outlines(topology):
    """The rings of the land, and the lines that two countries share."""
    scale, shift = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + shift for arc in topology["arcs"]]
    land = [
        closed(unwrapped(np.vstack([arcs[at] if at >= 0 else arcs[~at][::-1] for at in ring])))
        for ring in rings(topology["objects"]["land"]["geometries"])
    ]
    countries = topology["objects"]["countries"]["geometries"]
    users = Counter(at for country in countries for at in {max(at, ~at) for ring in rings([country]) for at in ring})
    return land, [unwrapped(arcs[at]) for at, count in sorted(users.items()) if count > 1]


def main(archive):
    """Give each point the coarsest level of detail that needs it, and drop those that none needs."""
    with tarfile.open(archive) as package:
        land, borders = outlines(json.load(package.extractfile("package/countries-10m.json")))
    lines = land + borders
    levels = [np.full(len(line), -1) for line in lines]
    for line, position, error in geography.telling_points(lines, geography.FINEST):
        levels[line][position] = math.floor(math.log2(error / geography.FINEST))
    for at, level in enumerate(levels):
        if at < len(land):  # an island goes altogether once it is less than a triangle
            level[:] = np.minimum(level, np.sort(level)[-2])
        level[[0, -1]] = level.max() if at < len(land) else TOP_LEVEL
    kept = [at for at, level in enumerate(levels) if level.max() >= 0]
    points = np.rint(np.vstack([lines[at][levels[at] >= 0] for at in kept]) / geography.GRID).astype(np.int32)
    target = Path(geography.__file__).parent / geography.OUTLINES
    np.savez_compressed(
        target,
        steps=np.ascontiguousarray(np.diff(points, axis=0, prepend=np.int32(0)).T),
        levels=np.concatenate([levels[at][levels[at] >= 0] for at in kept]).astype(np.uint8),
        counts=np.array([(levels[at] >= 0).sum() for at in kept], np.int32),
        is_land=np.array(kept) < len(land),
    )
    print(f"{target}: {len(kept):,} lines, {len(points):,} points, {target.stat().st_size:,} bytes")


if __name__ == "__main__":
    main(sys.argv[1])

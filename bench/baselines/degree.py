"""Thresholded degree as a careful NumPy user would write it: float32, blocked, upper triangle."""

import json
import sys
import time

import numpy as np
from threadpoolctl import threadpool_info


def degree(series, threshold, side):
    unit = series - series.mean(axis=1, keepdims=True)
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    counts = np.zeros(len(unit), np.int64)
    sums = np.zeros(len(unit))
    for row in range(0, len(unit), side):
        rows = slice(row, row + side)
        for column in range(row, len(unit), side):
            columns = slice(column, column + side)
            r = unit[rows] @ unit[columns].T
            edges = r > threshold
            if row == column:
                edges = np.triu(edges, 1)
            r *= edges
            flags = edges.view(np.uint8)
            counts[rows] += flags.sum(axis=1, dtype=np.uint16)
            counts[columns] += flags.sum(axis=0, dtype=np.uint16)
            sums[rows] += r.sum(axis=1)
            sums[columns] += r.sum(axis=0)
    return counts, sums


if __name__ == "__main__":
    path, volume_count, threshold, side = sys.argv[1:]
    series = np.fromfile(path, np.float32).reshape(-1, int(volume_count))
    started = time.perf_counter()
    counts, _ = degree(series, float(threshold), int(side))
    seconds = time.perf_counter() - started
    blas = threadpool_info()[0]
    print(json.dumps({
        "seconds": seconds,
        "edges": int(counts.sum()) // 2,
        "blas": f"{blas['internal_api']} {blas['version']} ({blas['architecture']})",
    }))

"""Freedman-Lane's maximum statistic as a careful NumPy user would write it: float64 products in
blocks, only those that are needed, and no square root per voxel. It fits the model as well."""

import json
import sys
import time

import numpy as np
from scipy import special
from threadpoolctl import threadpool_info


def largest_shares(unit, moved, draw_side, voxel_side):
    """The largest t² / (t² + df) of each draw; `moved` is draws × vectors × participants."""
    draw_count, vector_count, length = moved.shape
    largest = np.zeros(draw_count)
    for first in range(0, draw_count, draw_side):
        weights = moved[first : first + draw_side].transpose(1, 0, 2).reshape(-1, length)
        best = largest[first : first + draw_side]
        for start in range(0, len(unit), voxel_side):
            parts = (weights @ unit[start : start + voxel_side].T).reshape(vector_count, len(best), -1)
            if vector_count == 1:
                shares = np.maximum(parts[0].max(axis=1), -parts[0].min(axis=1)) ** 2
            else:
                parts *= parts
                left = np.subtract(1, parts[1], out=parts[1])
                for part in parts[2:]:
                    left -= part
                shares = np.divide(parts[0], left, out=left).max(axis=1)
            np.maximum(best, shares, out=best)
    return largest


def analyse(maps, design, column, draw_count, *sides):
    length, width = design.shape
    df = length - width
    basis = np.linalg.qr(np.column_stack([np.delete(design, column, axis=1), design[:, column]]))[0]
    unit = maps.astype(np.float64)
    if width > 1:
        unit -= unit @ basis[:, :-1] @ basis[:, :-1].T
    unit /= np.sqrt(np.einsum("ij,ij->i", unit, unit))[:, None]
    shares = (unit @ basis[:, -1]) ** 2
    p = 2 * special.stdtr(df, -np.sqrt(df * shares / (1 - shares)))
    z = -special.ndtri(p / 2)
    order = np.argsort(p)
    fdr = np.empty_like(p)
    fdr[order] = np.minimum.accumulate((p[order] * len(p) / np.arange(1, len(p) + 1))[::-1])[::-1]

    random = np.random.default_rng(0)
    if column == 0:
        moved = basis.T[::-1] * random.choice([-1.0, 1.0], (draw_count - 1, 1, length))
    else:
        rows = random.permuted(np.tile(np.arange(length), (draw_count - 1, 1)), axis=1)
        moved = basis.T[:0:-1][:, rows].transpose(1, 0, 2)
    null = np.sort(largest_shares(unit, moved, *sides))
    return z, fdr, (draw_count - np.searchsorted(null, shares)) / draw_count


if __name__ == "__main__":
    maps_path, design_path, *numbers = sys.argv[1:]
    participant_count, *settings = map(int, numbers)
    maps = np.fromfile(maps_path, np.float32).reshape(-1, participant_count)
    design = np.fromfile(design_path).reshape(-1, participant_count).T
    started = time.perf_counter()
    *_, family_wise = analyse(maps, design, *settings)
    seconds = time.perf_counter() - started
    blas = threadpool_info()[0]
    print(json.dumps({
        "seconds": seconds,
        "survivors": int((family_wise <= 0.05).sum()),
        "blas": f"{blas['internal_api']} {blas['version']} ({blas['architecture']})",
    }))

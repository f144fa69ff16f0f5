"""The dHCP model as a careful NumPy user would write it: the shared columns factorised once, the
expansions and projections vectorised over blocks, LAPACK's eigh and its fastest rank-revealing
least squares (gelsy) for each voxel, and one single-threaded process for each core."""

import json
import multiprocessing
import sys
import time

import nibabel
import numpy as np
from scipy import linalg
from threadpoolctl import threadpool_info, threadpool_limits

BLOCK = 16


def read(path):
    values = np.asarray(nibabel.load(path).dataobj)
    return values.reshape(-1, values.shape[-1], order="F")


def expand(maps, count):
    """`maps` is voxels × 6 × volumes."""
    first, second = np.zeros_like(maps), np.zeros_like(maps)
    first[..., 1:] = np.diff(maps)
    second[..., 2:] = np.diff(first[..., 1:])
    terms = [maps, first, second][: (count // 6 + 1) // 2]
    return [each for term in terms for each in (term, term * term)][: count // 6]


def denoise(start):
    block = np.stack([image[start : start + BLOCK] for image in images], axis=1, dtype=np.float64)
    data, own = block[:, 0], block[:, 1:4]
    motion = np.concatenate(expand(block[:, 4:10], 36) + expand(block[:, 10:], 24), axis=1)
    motion -= motion.mean(axis=2, keepdims=True)
    motion /= np.sqrt(np.einsum("vct,vct->vc", motion, motion))[..., None]
    variances, vectors = np.linalg.eigh(motion @ motion.transpose(0, 2, 1))
    if rule[0] == "n":
        counts = np.full(len(block), int(rule[1:]))
    else:
        shares = np.cumsum(variances[:, ::-1], axis=1) / motion.shape[1]
        counts = 1 + (shares < float(rule[1:]) / 100).sum(axis=1)
    data = data - data @ basis @ basis.T
    for voxel, count in enumerate(counts):
        columns = np.vstack([own[voxel], vectors[voxel][:, -count:].T @ motion[voxel]])
        columns -= columns @ basis @ basis.T
        weights = linalg.lstsq(columns.T, data[voxel], lapack_driver="gelsy", check_finite=False)[0]
        data[voxel] -= weights @ columns
    return data.astype(np.float32)


if __name__ == "__main__":
    rule, process_count, design_path, output_path, *paths = sys.argv[1:]
    threadpool_limits(1)
    started = time.perf_counter()
    images = [read(path) for path in paths]
    basis = np.linalg.qr(np.fromfile(design_path).reshape(-1, images[0].shape[1]).T)[0]
    with multiprocessing.get_context("fork").Pool(int(process_count)) as pool:
        np.concatenate(pool.map(denoise, range(0, len(images[0]), BLOCK))).tofile(output_path)
    seconds = time.perf_counter() - started
    blas = threadpool_info()[0]
    print(json.dumps({
        "seconds": seconds,
        "blas": f"{blas['internal_api']} {blas['version']} ({blas['architecture']})",
    }))

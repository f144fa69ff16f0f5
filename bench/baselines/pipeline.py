"""The default denoising (36P, 0.01 to 0.1 Hz) with NumPy, SciPy and nibabel; then degree, if given a threshold."""

import json
import sys

import nibabel as nib
import numpy as np
from scipy import linalg, signal

BASES = [f"{kind}_{axis}" for kind in ("trans", "rot") for axis in "xyz"]
BASES += ["white_matter", "csf", "global_signal"]
BLOCK_SERIES, BLOCK_SIDE = 512, 1024


def regressors(confounds_file):
    table = np.genfromtxt(confounds_file, delimiter="\t", names=True, usecols=BASES)
    values = np.array([table[name] for name in BASES])
    both = np.vstack([values, np.diff(values, prepend=values[:, :1])])
    return np.vstack([both, both**2])


def denoise(series, slope, design, seconds):
    sections = signal.butter(2, [0.01, 0.1], "bandpass", fs=1 / seconds, output="sos")

    def filtered(rows):
        rows = signal.detrend(rows)
        return signal.sosfiltfilt(sections, rows, padtype="constant", padlen=rows.shape[1] - 1)

    design = filtered(design)
    basis = linalg.orth((design / np.linalg.norm(design, axis=1, keepdims=True)).T)
    denoised = np.empty(series.shape, np.float32)
    # In blocks that stay in the cache, which is much faster than all at once.
    for first in range(0, len(series), BLOCK_SERIES):
        rows = filtered(series[first : first + BLOCK_SERIES] * np.float64(slope))
        rows -= (rows @ basis) @ basis.T
        denoised[first : first + BLOCK_SERIES] = rows - rows.mean(axis=1, keepdims=True)
    return denoised


def save(values, mask, affine, path):
    grid = np.zeros(mask.shape + values.shape[1:], np.float32, order="F")
    grid[mask] = values
    nib.save(nib.Nifti1Image(grid, affine), path)


if __name__ == "__main__":
    bold_file, mask_file, confounds_file, seconds, output, *threshold = sys.argv[1:]
    image = nib.load(bold_file)
    mask = np.asanyarray(nib.load(mask_file).dataobj) > 0
    series = image.dataobj.get_unscaled()[mask]
    denoised = denoise(series, image.dataobj.slope, regressors(confounds_file), float(seconds))
    save(denoised, mask, image.affine, f"{output}/denoised.nii.gz")
    edges = None
    if threshold:
        from degree import degree

        counts, sums = degree(denoised, float(threshold[0]), BLOCK_SIDE)
        save(counts, mask, image.affine, f"{output}/dcb.nii.gz")
        save(sums, mask, image.affine, f"{output}/dcw.nii.gz")
        edges = int(counts.sum()) // 2
    print(json.dumps({"edges": edges}))

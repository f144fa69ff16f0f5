"""scikit-learn's spatial FastICA at its fastest: float32, and whitening by eigendecomposition."""

import json
import sys
import time
import warnings

import numpy as np
import sklearn
from sklearn.decomposition import FastICA

MOST_STEPS = 500

if __name__ == "__main__":
    # Centring leaves one singular value at zero, far below those that are kept.
    warnings.filterwarnings("ignore", "There are some small singular values")
    path, volume_count, component_count, contrast = sys.argv[1:]
    series = np.fromfile(path, np.float32).reshape(-1, int(volume_count))
    started = time.perf_counter()
    series -= series.mean(axis=1, keepdims=True)
    series /= series.std(axis=1, keepdims=True)
    ica = FastICA(int(component_count), fun=contrast, whiten="unit-variance", whiten_solver="eigh",
                  tol=5e-5, max_iter=MOST_STEPS, random_state=0)
    ica.fit_transform(series)
    print(json.dumps({
        "seconds": time.perf_counter() - started,
        "converged": ica.n_iter_ < MOST_STEPS,
        "mixing": ica.mixing_.T.tolist(),
        "version": sklearn.__version__,
    }))

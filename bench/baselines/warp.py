"""dipy's SyN by local correlation, after an affine that is not timed."""

import json
import sys
import time

import dipy
import nibabel as nb
import numpy as np
from dipy.align import VerbosityLevels
from dipy.align.imwarp import SymmetricDiffeomorphicRegistration
from dipy.align.metrics import CCMetric

if __name__ == "__main__":
    t1, template = (nb.load(path) for path in sys.argv[1:3])
    to_t1 = np.vstack([json.loads(sys.argv[3]), [0, 0, 0, 1]])
    moving, static = (image.get_fdata(dtype="f4") for image in (t1, template))
    syn = SymmetricDiffeomorphicRegistration(CCMetric(3, radius=2), level_iters=[40, 20, 10])
    syn.verbosity = VerbosityLevels.NONE
    started = time.perf_counter()
    syn.optimize(static, moving, static_grid2world=template.affine, moving_grid2world=t1.affine, prealign=to_t1)
    print(json.dumps({"seconds": time.perf_counter() - started, "version": dipy.__version__}))

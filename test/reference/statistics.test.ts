import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { createRandom } from '../../src/compute/random.js';
import { analyse, boxMask, covariatesOf, designWith, mapsOf } from '../methods/stats/fixtures.js';
import { seriesOf } from '../methods/stats/naive.js';

/** Builds its own design from the raw covariates. */
const PEER = `
import json, sys
import numpy as np, statsmodels.api as sm
from scipy import stats
from statsmodels.stats.multitest import multipletests
given = json.load(sys.stdin)
columns = [np.ones(len(given["series"][0]))]
for covariate in given["covariates"]:
    values = np.array(covariate["values"])
    raw = [values == level for level in np.unique(values)[1:]] if values.dtype.kind == "U" else [values]
    columns += [column - column.mean() for column in raw]
fits = [sm.OLS(np.array(y), np.column_stack(columns)).fit() for y in given["series"]]
results = []
for weights in list(np.eye(len(columns))) + given["custom"]:
    tests = [fit.t_test(np.array(weights)) for fit in fits]
    effect, t, p = (np.array([getattr(each, name).item() for each in tests]) for name in ("effect", "tvalue", "pvalue"))
    maps = dict(effect=effect, t=t, p=p, z=np.sign(t) * stats.norm.isf(p / 2), pFdr=multipletests(p, method="fdr_bh")[1])
    results.append({name: values.tolist() for name, values in maps.items()})
json.dump(results, sys.stdout)
`;

test.each([
  [3, 0],
  [8, 3],
  [45, 3],
  [1000, 3],
])(
  '%i participants and %i terms agree with statsmodels within 1e-5, relatively',
  async (n, termCount) => {
    const mask = boxMask([7, 7, 6]);
    const covariates = covariatesOf(n, n).slice(0, termCount);
    const custom = termCount ? { bVsC: { siteB: 1, siteC: -1 }, at50: { mean: 1, age: 10 } } : {};
    const design = designWith(covariates, n, custom);
    design.contrasts = design.contrasts.filter(({ isReplaceable }) => !isReplaceable);
    const { normal } = createRandom(n);
    const maps = mapsOf(mask, n, (voxel, at) => {
      const slope = ((voxel % 9) - 4) / 40;
      return normal() + (voxel - 100) / 200 + slope * (design.columns[1]?.[at] ?? 0);
    });
    const input = JSON.stringify({
      series: seriesOf(maps),
      covariates,
      custom: termCount
        ? [
            [0, 0, 0, 1, -1],
            [1, 10, 0, 0, 0],
          ]
        : [],
    });
    const python = process.env.PYTHON ?? '/usr/bin/python3';
    const peer = JSON.parse(execFileSync(python, ['-c', PEER], { input, maxBuffer: 1 << 26 }));
    const results = await analyse(maps, mask, design);
    expect(results).toHaveLength(peer.length);
    results.forEach((result, index) => {
      for (const name of ['effect', 't', 'z', 'p', 'pFdr']) {
        const errors = result[name].map((value, voxel) =>
          Math.abs(value / peer[index][name][voxel] - 1),
        );
        expect(Math.max(...errors), `${name} of ${result.name}`).toBeLessThan(1e-5);
      }
    });
  },
);

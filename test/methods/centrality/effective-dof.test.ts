import { describe, expect, it } from 'vitest';
import { correlationTail, criticalCorrelation } from '../../../src/compute/distributions.js';
import { createRandom } from '../../../src/compute/random.js';
import { createSeriesMatrix } from '../../../src/compute/series-matrix.js';
import { withThreads } from '../../../src/compute/threads.js';
import { graphMethod } from '../../../src/features/centrality/graph-method.js';
import { adjacencyMatrix } from '../../../src/methods/centrality/adjacency.js';
import { formatThreshold, parseThreshold } from '../../../src/methods/centrality/threshold.js';
import { mapsOf, scatteredMask } from './fixtures.js';

const [NODES, VOLUMES, DOF] = [600, 80, 19];
const PAIRS = (NODES * (NODES - 1)) / 2;

/** White noise with each value held for four volumes: 20 values, less their mean. */
const series = createSeriesMatrix(NODES, VOLUMES);
const random = createRandom(1);
for (let at = 0; at < series.values.length; at += 4)
  series.values.fill(random.normal(), at, at + 4);
const known = { effectiveDof: DOF, mask: scatteredMask(NODES, 1) };

describe('pEff=', () => {
  it('is written as it is read, in any case', () => {
    expect(formatThreshold(parseThreshold('PEFF = 1e-3'))).toBe('pEff=0.001');
    expect(() => parseThreshold('pEff=0.6')).toThrow('out of range');
  });

  it.each([1, 2])('gives its rate on white noise, with %i tails', async (pTails) => {
    const { dcb, lfcdb } = await mapsOf(series, ['dcb', 'lfcdb'], 'pEff=0.01', {
      ...known,
      pTails,
    });
    expect(Math.abs(dcb.edgeCount / PAIRS / (0.01 / pTails) - 1)).toBeLessThan(0.1);
    expect(dcb.warnings).toEqual([]);
    expect(lfcdb.cutoffR).toBe(dcb.cutoffR);
    const { rows } = await withThreads(1, (threads) =>
      adjacencyMatrix(series, parseThreshold('pEff=0.01'), {
        effectiveDof: DOF,
        pTails,
        threads,
        spareBytes: 0,
      }),
    );
    expect(rows.length).toBe(2 * dcb.edgeCount);
  });

  it('takes degrees of freedom that are not whole', () => {
    // From SciPy's t.isf(0.001, 17.5), as t / √(17.5 + t²).
    expect(criticalCorrelation(0.001, 17.5)).toBeCloseTo(0.6551392012032, 10);
    expect(correlationTail(0.6551392012032, 17.5)).toBeCloseTo(0.001, 10);
  });

  it('is refused without enough degrees of freedom', async () => {
    await expect(mapsOf(series, ['dcb'], 'pEff=0.01')).rejects.toThrow('not known');
    await expect(mapsOf(series, ['dcb'], 'pEff=0.01', { effectiveDof: 1 })).rejects.toThrow(
      'more than 1',
    );
  });

  it('has its degrees of freedom in the sidecar and the caption', async () => {
    const { dcb } = await mapsOf(series, ['dcb'], 'pEff=0.01', known);
    const settings = { degreeThreshold: parseThreshold('pEff=0.01'), pTails: 1 };
    expect(graphMethod.fields(dcb, settings)).toMatchObject({
      Threshold: 'pEff=0.01',
      ThresholdTails: 1,
      EffectiveDegreesOfFreedom: DOF,
    });
    expect(graphMethod.caption(dcb, settings)).toContain('19 effective degrees of freedom');
  });
});

describe('p=', () => {
  it('keeps its cut, and warns with the rate that white noise really gives', async () => {
    const maps = await mapsOf(series, ['dcb', 'ecw', 'lfcdw'], 'p=0.001', known);
    const plain = await mapsOf(series, ['dcb'], 'p=0.001');
    expect(plain.dcb).toMatchObject({ cutoffR: maps.dcb.cutoffR, warnings: [] });
    for (const { warnings } of Object.values(maps)) {
      const [, percent] = /about ([\d.]+) % of all pairs.*pEff=0.001/.exec(warnings.at(-1));
      expect(percent / 100 / (maps.dcb.edgeCount / PAIRS)).toBeCloseTo(1, 1);
    }
  });

  it('is described as a nominal cut', () => {
    const settings = { degreeThreshold: parseThreshold('p=0.001'), pTails: 1 };
    const map = { measure: 'dcb', cutoffR: 0.3, warnings: [] };
    const texts = [
      graphMethod.fields(map, settings).Method,
      graphMethod.caption(map, settings),
      graphMethod.sentences([map], settings, 9),
    ];
    for (const text of texts) expect(text).toContain('not a significance level');
  });
});

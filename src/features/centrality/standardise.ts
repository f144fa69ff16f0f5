import { releaseYoungBuffers } from '../../compute/release-memory.js';
import { readGeometry } from '../../dataset/geometry-files.js';
import { zScore } from '../../methods/centrality/z-score.js';
import { valuedRows, valuesAt, type Measure } from '../../methods/measures.js';
import { implement } from '../../pipeline/step.js';
import { constantWarning, mapProduct, variantsAt } from './products.js';
import { STANDARDISE } from './steps.js';

/** Below this size, reading maps leaves too little garbage for a collection to be worth its time. */
const SMALL_FILE_VOXELS = 20_000;

/** Z-scores each map over the nodes that have a value: as it is, and after smoothing if `fwhmMm` is not 0. */
export const run = implement(
  STANDARDISE,
  async ({ rawMaps, nodesMask, brainMask, fwhmMm }, { fileOf }) => {
    const nodes = await readGeometry(nodesMask, brainMask);
    const smoothNodes = nodes.smoother(fwhmMm);
    const shownMaps: string[] = [];
    const constant = new Set<Measure>();
    for (const [index, { measure, file }] of rawMaps.entries()) {
      if (nodes.fileCount > SMALL_FILE_VOXELS) releaseYoungBuffers();
      const whole = await nodes.readMap(file);
      const rows = valuedRows(measure, whole);
      const [values, valued] = [valuesAt(whole, rows), rows ? nodes.subset(rows) : nodes];
      const smooth = rows ? valued.smoother(fwhmMm) : smoothNodes;
      for (const variant of variantsAt(fwhmMm)) {
        const scores = zScore(variant === 'smZstd' ? smooth(values) : values);
        if (!scores) constant.add(measure);
        shownMaps[index] = fileOf(mapProduct(measure, variant));
        await valued.writeMap(shownMaps[index], scores ?? new Float64Array(valued.count));
      }
    }
    const constantMeasures = [...constant];
    return { shownMaps, constantMeasures, warnings: constantMeasures.map(constantWarning) };
  },
);

import { basename, join } from 'node:path';
import { zScore } from '../../centrality/z-score.js';
import { releaseYoungBuffers } from '../../compute/release-memory.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { voxelCount } from '../../image/grid.js';
import { fillGrid, valuesWithin } from '../../image/mask.js';
import { smootherWithin } from '../../image/smooth.js';
import type { RunContext } from '../../workflow/interface.js';
import { readWorkMask } from './work-mask.js';
import type { InputsOf, STANDARDISE } from './interfaces.js';

/** Its garbage is not worth a collection. */
const SMALL_GRID_VOXELS = 20_000;

/** Z-scores each map over the nodes: as it is, and after smoothing if `fwhmMm` is not 0. */
export async function standardise(
  { maps, nodes, fwhmMm }: InputsOf<typeof STANDARDISE>,
  { directory }: RunContext,
) {
  const { mask, space } = await readWorkMask(nodes);
  const smooth = smootherWithin(mask, fwhmMm);
  const scored: string[] = [];
  const constantMeasures = new Set<string>();
  for (const file of maps) {
    if (voxelCount(mask.grid) > SMALL_GRID_VOXELS) releaseYoungBuffers();
    const measure = basename(file, '.nii.gz');
    const values = valuesWithin(mask, (await readVolume(file)).values);
    const variants = {
      zstd: values,
      ...(fwhmMm > 0 && { smZstd: smooth(values) }),
    };
    for (const [variant, unscored] of Object.entries(variants)) {
      const scores = zScore(unscored);
      if (!scores) constantMeasures.add(measure);
      const output = join(directory, `${measure}_${variant}.nii.gz`);
      await writeVolume(output, space, fillGrid(mask, scores ?? new Float64Array(values.length)));
      scored.push(output);
    }
  }
  return { scored, constantMeasures: [...constantMeasures] };
}

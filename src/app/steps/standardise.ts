import { basename, join } from 'node:path';
import { zScore } from '../../centrality/z-score.js';
import { releaseYoungBuffers } from '../../compute/release-memory.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { fillGrid } from '../../image/mask.js';
import { smoothWithinMask } from '../../image/smooth.js';
import type { RunContext } from '../../workflow/interface.js';
import { readWorkMask } from './work-mask.js';
import type { InputsOf, STANDARDISE } from './interfaces.js';

/** Z-scores each map over the nodes: as it is, and after smoothing if `fwhmMm` is not 0. */
export async function standardise(
  { maps, nodes, fwhmMm }: InputsOf<typeof STANDARDISE>,
  { directory }: RunContext,
) {
  const { mask, space } = await readWorkMask(nodes);
  const scored: string[] = [];
  const constantMeasures = new Set<string>();
  for (const file of maps) {
    releaseYoungBuffers();
    const measure = basename(file, '.nii.gz');
    const volume = (await readVolume(file)).values;
    const values = Float64Array.from(mask.voxels, (voxel) => volume[voxel]);
    const variants = {
      zstd: values,
      ...(fwhmMm > 0 && { smZstd: smoothWithinMask(values, mask, fwhmMm) }),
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

// The tissue signals of a raw run's confounds table, from masks that keep grey matter out.
import type { SeriesSource } from '../../compute/series-source.js';
import type { Notes } from '../../errors/notes.js';
import { erodeMask } from '../../geometry/erode.js';
import { intersectMasks, maskWhere, type Mask } from '../../geometry/mask.js';
import { voxelSizesMm } from '../../geometry/grid.js';
import { compCorCosines } from '../../signal/trend-terms.js';
import type { Regressor } from '../denoise/confounds.js';
import { signalNames, TISSUE_NAMES } from '../denoise/signals/names.js';
import { prepareRun, samplesAt } from '../denoise/signals/samples.js';
import { summarise, type RunContext } from '../denoise/signals/summary.js';
import { MEAN } from '../denoise/strategies.js';
import type { ImageGroup, Tissue } from '../denoise/strategy.js';

const NOISE_TISSUES = ['WM', 'CSF'] as const;
const LEAST_PROBABILITY = 0.9;
const GREY_PROBABILITY = 0.5;
/** The margin round grey matter is narrowed if it leaves fewer voxels. */
const LEAST_VOXELS = 30;

export const COMPCOR_GROUPS = [['WM'] as const, ['CSF'] as const, NOISE_TISSUES].map(
  (tissues) =>
    ({
      kind: 'aCompCor',
      tissues: [...tissues],
      source: 'image',
      summary: 'PC',
      components: 10,
      cosineFilter: true,
      erosion: 0,
    }) satisfies ImageGroup,
);

/** fMRIPrep's names of a group's components, which have no word for its settings. */
export const compCorNames = (group: ImageGroup): string[] =>
  signalNames({ ...group, summary: 'DetrendPC', cosineFilter: false });

export interface TissueConfounds {
  means: Regressor[];
  /** The aCompCor components, and the cosines that were removed before them. */
  components: Regressor[];
}

/** Probabilities on the brain mask's grid, and the longest side of the run's voxels as acquired. */
export interface TissueMaps {
  tissues: Record<Tissue, Float32Array>;
  acquiredVoxelMm: number;
}

/** The voxels of a tissue that are sure, and about an acquired voxel away from grey matter. */
function pureTissue(tissue: Tissue, live: Mask, maps: TissueMaps, notes: Notes): Mask {
  const { grid } = live;
  const { [tissue]: own, GM: grey } = maps.tissues;
  const sure = { grid, voxels: live.voxels.filter((voxel) => own[voxel] >= LEAST_PROBABILITY) };
  const notGrey = maskWhere(grid, (voxel) => grey[voxel] < GREY_PROBABILITY);
  const wanted = Math.max(1, Math.round(maps.acquiredVoxelMm / Math.min(...voxelSizesMm(grid))));
  for (let margin = wanted; margin > 0; margin--) {
    const mask = intersectMasks(sure, erodeMask(notGrey, margin));
    if (mask.voxels.length < LEAST_VOXELS) continue;
    if (margin < wanted)
      notes.fallbacks.push(
        `The confounds' ${tissue} mask keeps ${margin} voxels from grey matter, since ${wanted} would leave too little of it.`,
      );
    return mask;
  }
  const text =
    sure.voxels.length > 0
      ? `The confounds' ${tissue} mask has ${sure.voxels.length} voxels and touches grey matter, so its signals may hold some of that.`
      : `No voxel with signal is surely ${tissue}, so the confounds table lacks its columns.`;
  notes.warnings.push(text);
  notes.fallbacks.push(text);
  return sure;
}

/** The cosines of CompCor's filter, which are 0 at the dummy volumes. */
export function cosineColumns(volumeCount: number, dummyCount: number, seconds: number) {
  return compCorCosines(volumeCount - dummyCount, seconds).map(({ at }, k): Regressor => ({
    name: `cosine${String(k).padStart(2, '0')}`,
    values: Float64Array.from({ length: volumeCount }, (_, t) =>
      t < dummyCount ? 0 : at(t - dummyCount),
    ),
  }));
}

/** @param series A row for each voxel of `brain`. */
export async function tissueConfounds(
  series: SeriesSource,
  brain: Mask,
  maps: TissueMaps,
  context: RunContext & { notes: Notes },
): Promise<TissueConfounds> {
  const { dummyCount, repetitionTimeSeconds, notes } = context;
  const { run, live } = prepareRun(series, brain, dummyCount);
  const [WM, CSF] = NOISE_TISSUES.map((tissue) => pureTissue(tissue, live, maps, notes));
  const masks = { WM, CSF };
  const found: TissueConfounds = { means: [], components: [] };
  for (const tissue of NOISE_TISSUES) {
    if (masks[tissue].voxels.length === 0) continue;
    const [values] = await summarise(samplesAt(run, live, masks[tissue]), MEAN, context);
    found.means.push({ name: TISSUE_NAMES[tissue], values });
  }
  for (const group of COMPCOR_GROUPS) {
    const parts = group.tissues.map((tissue) => masks[tissue].voxels);
    if (parts.some(({ length }) => length === 0)) continue;
    const voxels = Int32Array.from(parts.flatMap((part) => [...part])).sort();
    const columns = await summarise(samplesAt(run, live, { ...live, voxels }), group, context);
    const names = compCorNames(group);
    found.components.push(...columns.map((values, k) => ({ name: names[k], values })));
  }
  found.components.push(...cosineColumns(series.volumeCount, dummyCount, repetitionTimeSeconds));
  return found;
}

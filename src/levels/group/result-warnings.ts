import { counted, listed } from '../../report/wording.js';
import { cautionWarnings } from './cautions.js';
import { contrastsOf } from './model-plan.js';
import type { GroupResult } from './result.js';

/** What the steps found that the user should know. */
export function resultWarnings({ summaries, parcelSummaries, maps }: GroupResult): string[] {
  const all = [
    ...summaries.map((each) => ({ ...each, label: each.measure, noun: 'voxel' })),
    ...parcelSummaries.map((each) => ({
      ...each,
      label: `${each.measure} of parcels`,
      noun: 'parcel',
    })),
  ];
  const tests = all.flatMap(({ label, tests }) =>
    tests.map((test) => ({ ...test, measure: label })),
  );
  const floors = all.flatMap(({ measure, noun, floorCount }) =>
    floorCount ? `${counted(floorCount, noun)} of ${measure}` : [],
  );
  const isFloorUsed = maps !== undefined && contrastsOf(maps.model).length > 1;
  const floorWarning =
    `In ${listed(floors)}, the raw value hardly differs between participants, as where nearly nobody has an edge. ` +
    "Their scores only follow each map's mean and SD, so they are not tested for differences, and have p = 1. The stat-floor maps show where they are.";
  return [
    ...cautionWarnings(tests),
    ...(floors.length > 0 && isFloorUsed ? [floorWarning] : []),
    ...summaries.flatMap(({ measure, voxelCount }) =>
      voxelCount === undefined || voxelCount === maps?.mask.voxels.length
        ? []
        : `${measure} is analysed in ${voxelCount} of the mask's ${maps?.mask.voxels.length} voxels. Not everyone has a value at the others, which have p = 1.`,
    ),
    ...tests.flatMap(({ warnings }) => warnings),
  ];
}

import { basename } from 'node:path';
import { readMask } from '../../dataset/geometry-files.js';
import { html } from '../../formats/html.js';
import { readImageMap } from '../../formats/image.js';
import type { Point } from '../../geometry/affine.js';
import type { Seed } from '../../geometry/seeds.js';
import type { SectionWriter } from '../../pipeline/feature.js';
import { spreadCuts, viewOf } from '../../report/figures/slice-planes.js';
import { createSlicer } from '../../report/figures/slices.js';
import { figure } from '../../report/page.js';
import { counted, grouped, listed, nounOf, significant } from '../../report/wording.js';
import { nodeSentences } from '../centrality/section.js';
import { CENTRALITY } from '../centrality/steps.js';
import { PARCELS } from '../parcels/steps.js';
import { RUN_DATA } from '../read/steps.js';
import { SEEDS } from './steps.js';

/** Every map has the same colour scale, so that runs and participants can be compared by eye. */
const SCALE = { range: [-1, 1], threshold: 0.25 } as const;

const describe = (seed: Seed) =>
  'file' in seed
    ? `label ${seed.label} of ${basename(seed.file)}`
    : `a sphere of radius ${seed.radiusMm} mm at (${seed.centreMm.map((mm) => significant(mm, 6)).join(', ')})`;

/** An image's seeds are named together, since there may be hundreds. */
function describeAll(seeds: Seed[]): string {
  const fileOf = (seed: Seed) => ('file' in seed ? seed.file : undefined);
  const phrases = seeds.map((seed) => {
    const count = seeds.filter((each) => fileOf(each) === fileOf(seed)).length;
    return 'file' in seed && count > 3
      ? `${count} labels of ${basename(seed.file)}`
      : describe(seed);
  });
  return listed([...new Set(phrases)]);
}

export const section: SectionWriter = async (run) => {
  const inputs = run.of(SEEDS);
  const { seeds, seedFacts, drawnSeedMaps, statistic, userMask } = inputs;
  const isFisher = statistic === 'fisherZ';
  const label = isFisher ? 'Fisher z' : 'r';
  const mask = await readMask(inputs.brainMask);
  const { values: background } = await readImageMap(run.things(RUN_DATA).meanImage);
  const { surface } = mask.grid;
  const heights = (surface ? [] : spreadCuts(viewOf(mask.grid, mask)))
    .filter(({ axis }) => axis === 2)
    .flatMap(({ positionMm }, at): Point[] => (at % 2 === 0 ? [[0, 0, positionMm]] : []));
  const rows = [];
  for (const [at, file] of drawnSeedMaps.entries()) {
    const { name, size, usedCount, middleMm } = seedFacts[at];
    const others = heights.filter(([, , z]) => Math.abs(z - middleMm[2]) > 10);
    const draw = createSlicer({
      grid: mask.grid,
      background,
      mask,
      points: surface ? undefined : [middleMm, ...others],
    });
    rows.push(
      html`<p class="map-title">
          <b>${name}</b>: ${describe(seeds[at])}; ${grouped(usedCount)} of
          ${counted(size, nounOf(mask.grid))} used
        </p>
        ${draw({ ...SCALE, label, overlay: (await readImageMap(file)).values })}`,
    );
  }
  const caption = [
    `${isFisher ? 'Fisher’s z of the' : 'The'} correlation with each seed’s mean series, unsmoothed. `,
    !surface && 'The first two slices and one of the others pass through the seed. ',
    `Values within ±${SCALE.threshold} are left grey, for display and not as a statistical test. `,
    rows.length < seeds.length &&
      `The first ${rows.length} of ${grouped(seeds.length)} seeds are drawn.`,
  ];
  // An earlier section has said this already, if there is one.
  const opening = (run.find(CENTRALITY) ?? run.find(PARCELS)) ? [] : nodeSentences(inputs);
  return {
    figures: html`<h3>Seed maps</h3>
      ${figure(rows, surface ? 'Seed maps on the cortex' : 'Seed maps over the mean image', caption)}`,
    analysis: [
      ...opening,
      `Seed-based connectivity was mapped for ${counted(seeds.length, 'seed')}: ${describeAll(seeds)}.`,
      `The denoised series were averaged over each seed’s voxels within the ${userMask ? 'analysis' : 'brain'} mask, and Pearson’s r between that mean and each voxel’s series was ${isFisher ? 'converted to Fisher’s z' : 'mapped'}.`,
    ].join(' '),
  };
};

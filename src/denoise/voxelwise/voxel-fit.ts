import { createLanes, type Lanes } from '../../signal/lanes.js';
import { createProjector, type DenoisingModel, type Projector } from '../projector.js';
import { type ColumnSource, productWidth } from './columns.js';
import { type ResolvedGroup, totalColumns } from './groups.js';
import { ImageColumns } from './image-columns.js';
import { MotionComponents } from './motion-components.js';
import { SmallFit } from './small-fit.js';

/**
 * Takes a voxel's own regressors out of its lane of the residual on the shared columns, and returns
 * their rank. By the Frisch-Waugh-Lovell theorem, that is the residual of one joint fit.
 * @param images The voxel's series in every group's images, in order. All are finite, as is `bold`.
 */
export type VoxelFit = (
  residual: Lanes,
  lane: number,
  images: readonly Float32Array[],
  bold: Float32Array,
) => number;

function createSources(groups: readonly ResolvedGroup[], { dummyCount, length }: DenoisingModel) {
  const sources: { source: ColumnSource; from: number; to: number; count: number }[] = [];
  let to = 0;
  for (const { group, files } of groups) {
    const place = { from: to, to: (to += files.length), count: 0 };
    if (group.kind === 'image') {
      const source = new ImageColumns(group, files.length, dummyCount + length);
      sources.push({ source, ...place });
    } else {
      // In the first lanes, components are written without a copy.
      sources.unshift({ source: new MotionComponents(group, dummyCount, length), ...place });
    }
  }
  return sources;
}

export function createVoxelFit(groups: readonly ResolvedGroup[], model: DenoisingModel): VoxelFit {
  const sources = createSources(groups, model);
  const mostWidth = productWidth(totalColumns(groups));
  const noise = new Float64Array(mostWidth);
  const series = new Float64Array(model.rows.length);
  const fit = new SmallFit(mostWidth, series.length);
  const byWidth = new Map<number, { lanes: Lanes; projector: Projector }>();

  function workspaceFor(width: number) {
    let workspace = byWidth.get(width);
    if (!workspace) {
      const lanes = createLanes(width, model.length);
      byWidth.set(width, (workspace = { lanes, projector: createProjector(model, width) }));
    }
    return workspace;
  }

  return ({ values, width }, lane, images, bold) => {
    let count = 0;
    for (const each of sources) {
      count += each.count = each.source.prepare(images.slice(each.from, each.to), bold);
    }
    if (count === 0) return 0;
    const { lanes, projector } = workspaceFor(productWidth(count));
    lanes.values.fill(0);
    let first = 0;
    for (const each of sources) {
      each.source.write(lanes, first, noise);
      first += each.count;
    }
    for (let t = 0; t < series.length; t++) series[t] = values[t * width + lane];
    const rank = fit.remove(projector.regressor(lanes), count, noise, series);
    for (let t = 0; t < series.length; t++) values[t * width + lane] = series[t];
    return rank;
  };
}

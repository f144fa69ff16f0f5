import { multiply, operand, productWidth } from '../../../compute/multiply.js';
import type { Lanes } from '../../../signal/lanes.js';
import type { DenoisingModel } from '../projector.js';
import { type Mixture, type TermSource, transpose } from './columns.js';
import type { ResolvedGroup } from './groups.js';
import { ImageColumns } from './image-columns.js';
import { MotionComponents } from './motion-components.js';
import { NormalEquations } from './normal-equations.js';
import { createTermProjector, subtract } from './projected-terms.js';

/** With a pivot below this share, the normal equations lose digits that float32 would show, so the fit is refined. */
const REFINE_SHARE = 1e-5;
const REFINEMENTS = 3;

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
  let [imageCount, termCount] = [0, 0];
  const sources = groups.map(({ group, files }) => {
    const source: TermSource =
      group.kind === 'image'
        ? new ImageColumns(group, files.length, dummyCount, length)
        : new MotionComponents(group, dummyCount);
    const place = { from: imageCount, to: imageCount + files.length, first: termCount };
    imageCount += files.length;
    termCount += source.termCount;
    return { source, ...place };
  });
  return { sources, termCount };
}

/** The regressors are never formed: with terms X and weights W, their products are W XᵀX Wᵀ. */
export function createVoxelFit(groups: readonly ResolvedGroup[], model: DenoisingModel): VoxelFit {
  const { sources, termCount } = createSources(groups, model);
  const { length } = model;
  const rowCount = model.rows.length;
  const stride = productWidth(termCount);
  const arrays = (count: number, size: number) =>
    Array.from({ length: count }, () => new Float64Array(size));
  const [byTerm, byTime, gram, transposed] = [length, length, stride, stride]
    .map((rows) => rows * stride)
    .map(operand);
  const [weights, halfMixed, mixedGram] = [1, 2, 3].map(() => stride * stride).map(operand);
  const [termNoise, noise, sizes, termValues, products, solution] = arrays(6, stride);
  const [series, fit] = arrays(2, rowCount);
  const mixture: Mixture = { count: 0, weights, stride, sizes };
  const projector = createTermProjector({ count: termCount, stride, byTerm, byTime, gram }, model);
  const equations = new NormalEquations(stride);

  function makeRegressors(images: readonly Float32Array[], bold: Float32Array): void {
    byTerm.fill(0, termCount * length);
    for (const { source, from, to, first } of sources) {
      source.writeTerms(images.slice(from, to), bold, first, byTerm, termNoise);
    }
    transpose(byTerm, byTime, stride, length);
    multiply(byTerm, byTime, gram, termCount, length, stride);
    mixture.count = 0;
    weights.fill(0);
    for (const { source, first } of sources) source.mix(gram, termNoise, first, mixture);
    mixNoise(mixture, termNoise, noise);
  }

  return ({ values, width: laneCount }, lane, images, bold) => {
    makeRegressors(images, bold);
    const { count } = mixture;
    if (count === 0) return 0;
    const width = productWidth(count);
    projector.project();
    transpose(weights, transposed, width, stride);
    multiply(weights, gram, halfMixed, count, stride, stride);
    multiply(halfMixed, transposed, mixedGram, count, stride, width);
    const rank = equations.factorise(mixedGram, width, mixture, noise);

    for (let t = 0; t < rowCount; t++) series[t] = values[t * laneCount + lane];
    const passCount = equations.smallestShare < REFINE_SHARE ? 1 + REFINEMENTS : 1;
    for (let pass = 0; pass < passCount; pass++) {
      multiply(series, byTime, termValues, 1, rowCount, stride);
      multiply(termValues, transposed, products, 1, stride, width);
      equations.solve(products, solution);
      multiply(solution, weights, termValues, 1, count, stride);
      projector.combine(termValues, fit);
      subtract(series, fit);
    }
    for (let t = 0; t < rowCount; t++) values[t * laneCount + lane] = series[t];
    return rank;
  };
}

/** The terms' roundings are taken to be independent. */
function mixNoise(
  { count, weights, stride }: Mixture,
  termNoise: Float64Array,
  noise: Float64Array,
) {
  for (let j = 0; j < count; j++) {
    let sum = 0;
    for (let i = 0, at = j * stride; i < stride; i++, at++) {
      sum += weights[at] * weights[at] * termNoise[i];
    }
    noise[j] = sum;
  }
}

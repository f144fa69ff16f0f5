// The screen need not see a whole series. Any orthonormal coordinates of it will do, since the
// length of the rest bounds what they leave out. Band-passed series lie mostly in a few cosines.
// What is chosen here decides the time taken, never the result.
import { FLOAT32_OPERANDS, kernelNamed } from '../../compute/kernel.js';
import { operand } from '../../compute/multiply.js';
import { countUpTo } from '../../compute/order-statistic.js';
import { copyNodes, createRoom, PairBatch, unitRows, type HeldNodes, type Nodes } from './nodes.js';

export interface Screen {
  sampleCount: number;
  /** A row of `sampleCount` float32 values for each volume. Without it, the first volumes are taken. */
  basis?: Float64Array;
}

const SAMPLED_NODES = 192;
/** With fewer, choosing would take longer than it saves. */
const FEWEST_NODES = 8192;
const MOST_VOLUMES = 4096;
/** This also keeps the rounded basis orthonormal within 5e-6, which the bound's slack covers. */
const MOST_BASIS_VALUES = 2 ** 21;
const SAMPLE_STEP = 16;
/** The survey takes this many at a time. */
const SURVEYED_COSINES = 128;
/** How far below the threshold the screen lets pairs pass: for its rounding, and per share of energy left out. */
const [ROUNDING_REACH, LOSS_REACH] = [0.03, 1.25];
/** The time of a float64 multiply-add, in those of an int16 dot product. */
const PROJECTION_COST = 1.7;

const basisValues = (volumeCount: number) =>
  Math.min(volumeCount * Math.max(volumeCount, SURVEYED_COSINES), MOST_BASIS_VALUES);

export const screenBytes = (volumeCount: number) =>
  8 * basisValues(volumeCount) + 12 * SAMPLED_NODES * volumeCount;

/** Columns of the orthonormal DCT-II. */
export function cosineBasis(
  volumeCount: number,
  frequencies: number[],
  basis = operand(volumeCount * frequencies.length),
): Float64Array {
  const period = 4 * volumeCount;
  const wave = new Float64Array(period);
  for (let at = 0; at < period; at++)
    wave[at] = Math.sqrt(2 / volumeCount) * Math.cos((2 * Math.PI * at) / period);
  const width = frequencies.length;
  frequencies.forEach((frequency, k) => writeCosine(wave, frequency, basis.subarray(k), width));
  return basis;
}

/** Frequencies run from 1 to T − 1. Any other gives zeros. */
function writeCosine(wave: Float64Array, frequency: number, column: Float64Array, stride: number) {
  const volumeCount = wave.length / 4;
  for (let t = 0, at = frequency; t < volumeCount; t++, at = (at + 2 * frequency) % wave.length) {
    column[t * stride] = frequency < volumeCount ? Math.fround(wave[at]) : 0;
  }
}

/** The frequencies, by their falling share of the sampled series' energy. */
function spectrumOf(sample: HeldNodes, basisRoom: Float64Array): Survey['spectrum'] {
  const { seriesCount, volumeCount } = sample;
  const width = SURVEYED_COSINES;
  const kernel = kernelNamed(sample.kernelName);
  const unit = operand(seriesCount * volumeCount);
  const scores = operand(seriesCount * width);
  unitRows(sample, 0, seriesCount, unit, volumeCount);
  const spectrum = [];
  for (let first = 1; first < volumeCount; first += width) {
    const frequencies = Array.from({ length: width }, (_, k) => first + k);
    kernel.multiply(
      unit,
      cosineBasis(volumeCount, frequencies, basisRoom),
      scores,
      seriesCount,
      volumeCount,
      width,
      FLOAT32_OPERANDS,
    );
    const energies = new Float64Array(width);
    for (let at = 0; at < scores.length; at++) energies[at % width] += scores[at] * scores[at];
    spectrum.push(
      ...frequencies.map((frequency, k) => ({ frequency, share: energies[k] / seriesCount })),
    );
  }
  return spectrum.sort((a, b) => b.share - a.share);
}

/** Each sampled node's r with its next few, ascending. */
function correlationsOf(sample: HeldNodes): Float64Array {
  const batch = new PairBatch(sample);
  const { CAPACITY } = PairBatch;
  const correlations = new Float64Array(4 * CAPACITY);
  for (let start = 0; start < correlations.length; start += CAPACITY) {
    for (let n = 0; n < CAPACITY; n++) {
      const i = (batch.pairs[2 * n] = (start + n) % SAMPLED_NODES);
      batch.pairs[2 * n + 1] =
        (i + 1 + 4 * Math.floor((start + n) / SAMPLED_NODES)) % SAMPLED_NODES;
    }
    batch.correlate(CAPACITY);
    correlations.set(batch.correlations, start);
  }
  return correlations.sort();
}

/** What a sample of the nodes says, for any threshold. */
export interface Survey {
  nodes: Nodes;
  correlations: Float64Array;
  spectrum: { frequency: number; share: number }[];
  /** Holds one basis at a time, since shared memory is collected late. */
  basisRoom: Float64Array;
}

/** Undefined where the screen is to take whole series in any case. */
export function surveyOf(nodes: Nodes): Survey | undefined {
  const { seriesCount, volumeCount } = nodes;
  if (seriesCount < FEWEST_NODES || volumeCount > MOST_VOLUMES) return undefined;
  const sample = createRoom(nodes, SAMPLED_NODES);
  for (let n = 0; n < SAMPLED_NODES; n++) {
    copyNodes(nodes, Math.floor(((n + 0.5) * seriesCount) / SAMPLED_NODES), 1, sample, n);
  }
  const basisRoom = operand(basisValues(volumeCount));
  return {
    nodes,
    correlations: correlationsOf(sample),
    spectrum: spectrumOf(sample, basisRoom),
    basisRoom,
  };
}

/**
 * The screen that is likely to be quickest at this threshold. It spoils the one chosen before.
 * @param loadCount How often each node's panel is written for a pass over the pairs.
 */
export function chooseScreen(
  survey: Survey | undefined,
  cutoffR: number,
  loadCount: number,
): Screen | undefined {
  if (!survey) return undefined;
  const { nodes, correlations, spectrum, basisRoom } = survey;
  const { seriesCount, volumeCount } = nodes;
  const dotCost = kernelNamed(nodes.kernelName).screenGain * volumeCount;
  // For a pair, in the screen's multiply-adds.
  const costOf = (sampleCount: number, kept: number) => {
    const leastR = (cutoffR - ROUNDING_REACH - LOSS_REACH * (1 - kept)) / kept;
    return sampleCount + dotCost * (1 - countUpTo(correlations, leastR) / correlations.length);
  };
  const costPerCosine = (2 * loadCount * PROJECTION_COST * dotCost) / seriesCount;

  let best = { sampleCount: volumeCount, cost: costOf(volumeCount, 1), cosines: false };
  for (
    let sampleCount = SAMPLE_STEP, kept = 0;
    sampleCount < volumeCount;
    sampleCount += SAMPLE_STEP
  ) {
    for (const { share } of spectrum.slice(sampleCount - SAMPLE_STEP, sampleCount)) kept += share;
    const plain = costOf(sampleCount, sampleCount / volumeCount);
    if (plain < best.cost) best = { sampleCount, cost: plain, cosines: false };
    const cost = costOf(sampleCount, kept) + sampleCount * costPerCosine;
    if (cost < best.cost && sampleCount * volumeCount <= MOST_BASIS_VALUES)
      best = { sampleCount, cost, cosines: true };
  }
  const { sampleCount, cosines } = best;
  const frequencies = spectrum.slice(0, sampleCount).map(({ frequency }) => frequency);
  return {
    sampleCount,
    basis: cosines ? cosineBasis(volumeCount, frequencies, basisRoom) : undefined,
  };
}

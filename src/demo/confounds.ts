import { Matrix, pseudoInverse, SingularValueDecomposition } from 'ml-matrix';
import { MOTION_COLUMNS } from '../methods/denoise/head-motion.js';
import { cosineTerm } from '../signal/trend-terms.js';
import { DUMMY_GAINS } from './bold.js';
import type { Brain } from './brain.js';
import { differences, HEAD_RADIUS_MM, REPETITION_TIME_SECONDS } from './time-courses.js';

const COMPCOR_VOXELS = 24;
const COMPCOR_COUNT = 5;
const COSINE_PERIOD_SECONDS = 128;
const DUMMY_COUNT = DUMMY_GAINS.length;

export interface Confounds {
  columns: Map<string, number[]>;
  sidecar: Record<string, unknown>;
}

const numbered = (name: string, index: number) => `${name}${String(index).padStart(2, '0')}`;
const afterDummies = (series: number[]) => [...DUMMY_GAINS.map(() => 0), ...series];

/** The purest voxels of a tissue: those nearly full of it, and at least enough for CompCor. */
function purest(shares: Float32Array): number[] {
  const order = Array.from(shares.keys()).sort((a, b) => shares[b] - shares[a]);
  return order.filter((node, rank) => rank < COMPCOR_VOXELS || shares[node] > 0.95);
}

/** The constant, then the cosines that are slower than the cut-off. */
function cosineBasis(count: number): number[][] {
  const order = Math.floor((2 * count * REPETITION_TIME_SECONDS) / COSINE_PERIOD_SECONDS);
  const terms = Array.from({ length: order + 1 }, (_, k) => cosineTerm(k, count));
  return terms.map(({ at }) => Array.from({ length: count }, (_, t) => at(t)));
}

function principalComponents(samples: number[][], cosines: number[][]) {
  const data = new Matrix(samples);
  const basis = new Matrix(cosines).transpose();
  data.sub(basis.mmul(pseudoInverse(basis).mmul(data)));
  const { leftSingularVectors, diagonal } = new SingularValueDecomposition(data, {
    autoTranspose: true,
  });
  const total = diagonal.reduce((sum, value) => sum + value ** 2, 0);
  return diagonal.slice(0, COMPCOR_COUNT).map((singularValue, index) => ({
    series: leftSingularVectors.getColumn(index),
    singularValue,
    share: singularValue ** 2 / total,
  }));
}

/** Measures fMRIPrep's confounds on the volumes as they pass. CompCor uses a sample of voxels. */
export class ConfoundRecorder {
  readonly #regions: { nodes: number[]; means: number[]; samples: number[][] }[];
  readonly #global: number[] = [];
  readonly #dvars: number[] = [];
  readonly #previous: Float32Array;

  constructor({ tissues }: Brain) {
    this.#regions = [tissues.CSF, tissues.WM].map((shares) => ({
      nodes: purest(shares),
      means: [],
      samples: [],
    }));
    this.#previous = new Float32Array(tissues.GM.length).fill(NaN);
  }

  record(values: Float32Array): void {
    const previous = this.#previous;
    let sum = 0;
    let change = 0;
    for (let node = 0; node < values.length; node++) {
      sum += values[node];
      change += (values[node] - previous[node]) ** 2;
    }
    previous.set(values);
    this.#global.push(sum / values.length);
    this.#dvars.push(Math.sqrt(change / values.length));
    for (const { nodes, means, samples } of this.#regions) {
      means.push(nodes.reduce((total, node) => total + values[node], 0) / nodes.length);
      const step = Math.floor(nodes.length / COMPCOR_VOXELS);
      samples.push(Array.from({ length: COMPCOR_VOXELS }, (_, n) => values[nodes[n * step]]));
    }
  }

  finish(motion: number[][]): Confounds {
    const [csf, white] = this.#regions;
    const columns = new Map<string, number[]>();
    const sidecar: Record<string, unknown> = {};

    const names = ['global_signal', 'csf', 'white_matter', ...MOTION_COLUMNS];
    [this.#global, csf.means, white.means, ...motion].forEach((series, index) => {
      const name = names[index];
      const squares = (values: number[]) => values.map((value) => value ** 2);
      columns.set(name, series);
      columns.set(`${name}_derivative1`, differences(series));
      columns.set(`${name}_power2`, squares(series));
      columns.set(`${name}_derivative1_power2`, squares(differences(series)));
    });

    const steps = motion.map(differences);
    const displacement = this.#global.map((_, t) =>
      steps.reduce(
        (sum, step, axis) => sum + Math.abs(step[t]) * (axis < 3 ? 1 : HEAD_RADIUS_MM),
        0,
      ),
    );
    columns.set('framewise_displacement', displacement).set('dvars', this.#dvars);

    const cosines = cosineBasis(this.#global.length - DUMMY_COUNT);
    const combined = csf.samples.map((row, t) => [...row, ...white.samples[t]]);
    for (const [prefix, mask, samples] of [
      ['c', 'CSF', csf.samples],
      ['w', 'WM', white.samples],
      ['a', 'combined', combined],
    ] as const) {
      let cumulative = 0;
      principalComponents(samples.slice(DUMMY_COUNT), cosines).forEach((component, index) => {
        const name = numbered(`${prefix}_comp_cor_`, index);
        cumulative += component.share;
        columns.set(name, afterDummies(component.series));
        sidecar[name] = {
          Method: 'aCompCor',
          Mask: mask,
          Retained: true,
          SingularValue: component.singularValue,
          VarianceExplained: component.share,
          CumulativeVarianceExplained: cumulative,
        };
      });
    }
    cosines
      .slice(1)
      .forEach((series, k) => columns.set(numbered('cosine', k), afterDummies(series)));
    for (let dummy = 0; dummy < DUMMY_COUNT; dummy++) {
      const flags = this.#global.map((_, t) => Number(t === dummy));
      columns.set(numbered('non_steady_state_outlier', dummy), flags);
    }
    return { columns, sidecar };
  }
}

import { BoldhubError } from '../../errors/boldhub-error.js';

/** Every pair counts: by its r (`none`), by |r| or by r². */
export type AllPairs = { kind: 'none' } | { kind: 'abs' } | { kind: 'squared' };

/** The edges are the pairs above `r`, above the r that `p` or `pEff` names, or the top `sparsity`. */
export type Thresholded = { kind: 'r' | 'p' | 'pEff' | 'sparsity'; value: number };

export type Threshold = Thresholded | AllPairs;

export const isAllPairs = (threshold: Threshold): threshold is AllPairs => !('value' in threshold);

const ALL_PAIRS = ['none', 'abs', 'squared'] as const;
const CUTS = ['r', 'p', 'pEff', 'sparsity'] as const;

const PROBABILITY = {
  holds: (value: number) => value > 0 && value <= 0.5,
  text: 'above 0 and at most 0.5',
};
const RANGES = {
  r: { holds: (value: number) => value >= 0 && value < 1, text: 'at least 0 and below 1' },
  p: PROBABILITY,
  pEff: PROBABILITY,
  sparsity: {
    holds: (value: number) => value > 0 && value <= 1,
    text: 'a share of all pairs, above 0 and at most 1 (0.001 is 0.1 %)',
  },
};

/** Reads `r=0.25`, `p=0.001`, `pEff=0.001`, `sparsity=0.001`, `none`, `abs` or `squared`. */
export function parseThreshold(text: string): Threshold {
  const plain = text.trim().toLowerCase();
  const rule = ALL_PAIRS.find((each) => each === plain);
  if (rule) return { kind: rule };
  const match = /^([a-z]+)\s*=\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)$/.exec(plain);
  const kind = CUTS.find((each) => each.toLowerCase() === match?.[1]);
  if (!match || !kind) {
    throw new BoldhubError('usage', `"${text}" is not a threshold.`, {
      remedy: 'Write it like r=0.25, p=0.001, pEff=0.001, sparsity=0.001, none, abs or squared.',
    });
  }
  const value = Number(match[2]);
  if (!RANGES[kind].holds(value)) {
    const problem = `The threshold "${text}" is out of range: ${kind} must be ${RANGES[kind].text}.`;
    throw new BoldhubError('usage', problem);
  }
  return { kind, value };
}

export function formatThreshold(threshold: Threshold): string {
  return isAllPairs(threshold) ? threshold.kind : `${threshold.kind}=${threshold.value}`;
}

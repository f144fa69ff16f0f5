import { BoldhubError } from '../../errors/boldhub-error.js';

/** Which correlations are edges: those above `r`, significant at `p`, the top `sparsity`, or all. */
export type Threshold = { kind: 'r' | 'p' | 'sparsity'; value: number } | { kind: 'none' };

const RANGES = {
  r: { holds: (value: number) => value >= 0 && value < 1, text: 'at least 0 and below 1' },
  p: { holds: (value: number) => value > 0 && value <= 0.5, text: 'above 0 and at most 0.5' },
  sparsity: {
    holds: (value: number) => value > 0 && value <= 1,
    text: 'a share of all pairs, above 0 and at most 1 (0.001 is 0.1 %)',
  },
};

/** Reads `r=0.25`, `p=0.001`, `sparsity=0.001` or `none`. */
export function parseThreshold(text: string): Threshold {
  const plain = text.trim().toLowerCase();
  if (plain === 'none') return { kind: 'none' };
  const match = /^(r|p|sparsity)\s*=\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)$/.exec(plain);
  if (!match) {
    throw new BoldhubError('usage', `"${text}" is not a threshold.`, {
      remedy: 'Write it like r=0.25, p=0.001, sparsity=0.001 or none.',
    });
  }
  const kind = match[1] as keyof typeof RANGES;
  const value = Number(match[2]);
  if (!RANGES[kind].holds(value)) {
    const problem = `The threshold "${text}" is out of range: ${kind} must be ${RANGES[kind].text}.`;
    throw new BoldhubError('usage', problem);
  }
  return { kind, value };
}

export function formatThreshold(threshold: Threshold): string {
  return threshold.kind === 'none' ? 'none' : `${threshold.kind}=${threshold.value}`;
}

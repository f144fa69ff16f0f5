import type { CentralitySettings } from '../../centrality/settings.js';
import type { Strategy, Tissue } from '../../denoise/strategy.js';
import type { RunFacts } from '../check/inspect-run.js';
import type { AromaSummary } from '../steps/aroma.js';
import type { CentralitySummary } from '../steps/centrality.js';
import type { DenoisingSummary } from '../steps/denoise.js';
import type { ParcelSummary } from '../steps/parcels.js';

/** What is known of an analysis before its steps run. */
export interface RunDescription {
  runName: string;
  entities: Record<string, string>;
  facts: RunFacts;
  /** Of preprocessed input; a raw run has its settings in `facts`. */
  despike: boolean;
  denoising: Strategy;
  /** How tissue images become masks. `ventricleMask` is a name, without its folder. */
  tissueRules: { threshold: number; labels: Record<Tissue, number>; ventricleMask?: string };
  /** The names of the user's masks for ICA-AROMA. */
  aromaMasks: Partial<Record<'csf' | 'edge' | 'out', string>>;
  centrality: CentralitySettings;
  fwhmMm: number;
  atlas?: { label: string; minCoverage: number };
}

/** That, and what its steps found. The sidecars and the report are written from it. */
export interface RunSummary {
  description: RunDescription;
  fitted: DenoisingSummary;
  classified?: AromaSummary;
  mapped?: CentralitySummary;
  constantMeasures?: string[];
  parcelled?: ParcelSummary;
}

export const constantWarning = (measure: string) =>
  `${measure} is the same at every node, so its z-scores are all 0.`;

/** The warnings that concern every output. */
export const commonWarnings = ({ description, classified, fitted }: RunSummary) => [
  ...description.facts.warnings,
  ...(classified?.warnings ?? []),
  ...fitted.warnings,
];

/** Each of the run's warnings, once. */
export function runWarnings(summary: RunSummary): string[] {
  const { mapped, constantMeasures = [], parcelled } = summary;
  return [
    ...new Set([
      ...commonWarnings(summary),
      ...(mapped?.maps.flatMap(({ warnings }) => warnings) ?? []),
      ...constantMeasures.map(constantWarning),
      ...(parcelled?.warnings ?? []),
    ]),
  ];
}

export const runFallbacks = ({ description, classified, fitted }: RunSummary) => [
  ...description.facts.fallbacks,
  ...(classified?.fallbacks ?? []),
  ...fitted.fallbacks,
];

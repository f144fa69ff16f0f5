import { join } from 'node:path';
import { MEASURES } from '../../centrality/measures.js';
import { planBidsSink, type BidsSinkOptions } from '../../io/sink/bids-sink.js';
import type { RegexpSubstitution } from '../../io/sink/rules.js';
import type { Settings } from '../config/settings.js';

/** A work file lies below `_run_<entities>/`, and perhaps further parameter folders. */
const RUN = String.raw`^_run_(?=(?:[^/]*_(?<ses>ses-[^_/]+))?)(?<src>(?<sub>sub-[^_/]+)[^/]*)/(?:_[^/]*/)*`;
const MEASURE = `(?<measure>${MEASURES.join('|')})`;

/** The clean-up rules close the gap that a missing session leaves. */
const rule = (workName: string, bidsName: string): RegexpSubstitution => [
  String.raw`${RUN}${workName}(?<extension>\.[a-z.]+)$`,
  `$<sub>/$<ses>/func/$<src>_${bidsName}$<extension>`,
];

/** How work files, and their sidecars, get their BIDS names. */
const RULES = [
  rule('(?<signal>denoised|removed)', 'desc-$<signal>_bold'),
  rule('(?<table>design|outliers|qc)', '$<table>'),
  rule('nodes', 'desc-centrality_mask'),
  rule(MEASURE, 'stat-$<measure>_boldmap'),
  rule(`${MEASURE}_(?<variant>zstd|smZstd)`, 'stat-$<measure>_desc-$<variant>_boldmap'),
];

/** Where one strategy's outputs go, and the user's rules for their names. */
export interface Destination {
  datasetDir: string;
  sink: Settings['sink'];
}

export function sinkOptions(
  files: string[],
  workDir: string,
  { datasetDir, sink }: Destination,
): BidsSinkOptions {
  const stages = { participant: { files, rules: RULES } };
  return { baseDirectory: datasetDir, stripDir: workDir, stages, ...sink };
}

/** The names of the images and tables that a run's steps write for the sink. */
export function workNames({ saveRemoved, measures, fwhm }: Settings): string[] {
  const variants = fwhm > 0 ? ['', '_zstd', '_smZstd'] : ['', '_zstd'];
  const images = [
    'denoised',
    ...(saveRemoved ? ['removed'] : []),
    ...(measures.length > 0 ? ['nodes'] : []),
    ...measures.flatMap((measure) => variants.map((variant) => measure + variant)),
  ];
  return [...images.map((name) => `${name}.nii.gz`), 'design.tsv', 'outliers.tsv', 'qc.tsv'];
}

export const stemOf = (workName: string) => workName.replace(/\..*$/, '');

/** Where each of a run's work files and their sidecars will end up, by work name. */
export function planOutputs(runName: string, names: string[], destination: Destination) {
  const all = names.flatMap((name) => [name, `${stemOf(name)}.json`]);
  const files = all.map((name) => join('/work', `_run_${runName}`, name));
  const plan = planBidsSink(sinkOptions(files, '/work', destination));
  return new Map(plan.map((copy, index) => [all[index], copy]));
}

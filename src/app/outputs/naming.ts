import { join } from 'node:path';
import { familyOf, MEASURES } from '../../centrality/measures.js';
import { planBidsSink, type BidsSinkOptions } from '../../io/sink/bids-sink.js';
import type { RegexpSubstitution } from '../../io/sink/rules.js';
import type { AromaWork } from '../aroma/check.js';
import type { Settings } from '../config/settings.js';

/** A work file lies below `_run_<entities>/`, and perhaps further parameter folders. */
const RUN = String.raw`^_run_(?=(?:[^/]*_(?<ses>ses-[^_/]+))?)(?<src>(?<sub>sub-[^_/]+)[^/]*)/(?:_[^/]*/)*`;
const MEASURE = `(?<measure>${MEASURES.join('|')})`;
const ATLAS = '(?<atlas>atlas-[^_/]+)';
const CORRELATION = 'stat-pearsoncorrelation';

/** The clean-up rules close the gap that a missing session leaves. */
const rule = (workName: string, bidsName: string, folder = '$<ses>/func'): RegexpSubstitution => [
  String.raw`${RUN}${workName}(?<extension>\.[a-z.]+)$`,
  `$<sub>/${folder}/$<src>_${bidsName}$<extension>`,
];

/** How work files, and their sidecars, get their BIDS names. */
const RULES: RegexpSubstitution[] = [
  rule('(?<signal>denoised|removed)', 'desc-$<signal>_bold'),
  rule('(?<table>design|outliers|qc)', '$<table>'),
  rule('mean', 'desc-mean_boldref'),
  rule('brain', 'desc-brain_mask'),
  rule('confounds', 'desc-confounds_timeseries'),
  rule('transform', 'from-boldref_to-template_mode-image_xfm'),
  rule('(?<part>mixing|components)', 'desc-melodic_$<part>'),
  rule('metrics', 'desc-aroma_metrics'),
  rule('noise', 'desc-aroma_timeseries'),
  rule('nodes', 'desc-centrality_mask'),
  rule(MEASURE, 'stat-$<measure>_boldmap'),
  rule(`${MEASURE}_(?<variant>zstd|smZstd)`, 'stat-$<measure>_desc-$<variant>_boldmap'),
  rule('graph', `${CORRELATION}_desc-graph_relmat`),
  rule(`${ATLAS}_timeseries`, '$<atlas>_stat-mean_timeseries'),
  rule(`${ATLAS}_correlation`, `$<atlas>_${CORRELATION}_relmat`),
  rule(`${ATLAS}_(?<form>thresholded|graph)`, `$<atlas>_${CORRELATION}_desc-$<form>_relmat`),
  rule(`${ATLAS}_centrality`, '$<atlas>_centrality'),
  rule(`${ATLAS}_${MEASURE}`, '$<atlas>_stat-$<measure>_boldmap'),
  rule(`${ATLAS}_${MEASURE}_zstd`, '$<atlas>_stat-$<measure>_desc-zstd_boldmap'),
  rule('report', 'report', 'figures'),
  [String.raw`^_subject_([^/]+)/participant\.html$`, 'sub-$1.html'],
];

export const SECTION_NAME = 'report.html';

/** Where one strategy's outputs go, and the user's rules for their names. */
export interface Destination {
  /** For the run's record: the digest of the settings that its outputs depend on. */
  settingsDigest?: string;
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

function parcelNames({ measures, degreeThreshold, saveGraph }: Settings): string[] {
  const painted = measures.filter((measure) => familyOf(measure) !== 'lfcd');
  return [
    ...['timeseries.tsv', 'correlation.tsv', 'centrality.tsv'],
    ...(degreeThreshold.kind === 'none' ? [] : ['thresholded.tsv']),
    ...(saveGraph?.includes('parcels') ? ['graph.mat', 'graph.png'] : []),
    ...painted.flatMap((measure) => [`${measure}.nii.gz`, `${measure}_zstd.nii.gz`]),
  ];
}

/** The names of the files that a run's steps write for the sink. */
export function workNames(
  settings: Settings,
  atlasLabel: string | undefined,
  isRaw = false,
): string[] {
  const { saveRemoved, measures, fwhm, saveGraph } = settings;
  const variants = fwhm > 0 ? ['', '_zstd', '_smZstd'] : ['', '_zstd'];
  const images = [
    ...['mean', 'denoised', ...(saveRemoved ? ['removed'] : [])],
    ...(measures.length > 0 ? ['nodes'] : []),
    ...measures.flatMap((measure) => variants.map((variant) => measure + variant)),
  ];
  return [
    ...images.map((name) => `${name}.nii.gz`),
    ...(isRaw ? ['brain.nii.gz', 'confounds.tsv'] : []),
    ...(settings.template ? ['transform.txt'] : []),
    ...['design.tsv', 'outliers.tsv', 'qc.tsv', SECTION_NAME],
    ...(saveGraph?.includes('voxels') ? ['graph.mat', 'graph.png'] : []),
    ...(atlasLabel ? parcelNames(settings).map((name) => `atlas-${atlasLabel}_${name}`) : []),
  ];
}

/** Those of ICA-AROMA. An existing decomposition may have no maps. */
export function aromaNames(work: AromaWork | undefined): string[] {
  if (!work) return [];
  const hasMaps = !work.files.mixing || work.files.maps.length > 0;
  return ['mixing.tsv', 'metrics.tsv', 'noise.tsv', ...(hasMaps ? ['components.nii.gz'] : [])];
}

export const stemOf = (workName: string) => workName.replace(/\..*$/, '');

/** Where each of a run's work files and their sidecars will end up, by work name. */
export function planOutputs(runName: string, names: string[], destination: Destination) {
  const withSidecar = (name: string) =>
    name === SECTION_NAME ? [name] : [name, `${stemOf(name)}.json`];
  const all = [...new Set(names.flatMap(withSidecar))];
  const files = all.map((name) => join('/unwritten', `_run_${runName}`, name));
  const plan = planBidsSink(sinkOptions(files, '/unwritten', destination));
  return new Map(plan.map((copy, index) => [all[index], copy]));
}

/** Where a participant's page goes. */
export function planPage(label: string, destination: Destination): string {
  const file = join('/unwritten', `_subject_${label}`, 'participant.html');
  return planBidsSink(sinkOptions([file], '/unwritten', destination))[0].destination;
}

import { isDeepStrictEqual } from 'node:util';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { mapProduct, METHOD_KEYS, NODES_MASK } from '../../features/centrality/products.js';
import { atlasProducts } from '../../features/parcels/products.js';
import { splitMotionOrder } from '../../features/preprocess/motion-order.js';
import { QC_TABLE } from '../../features/quality/products.js';
import { readJsonObject } from '../../formats/json.js';
import { readImageHeader } from '../../formats/image.js';
import type { NiftiSpace } from '../../formats/nifti/header.js';
import { listOf } from '../../io/natural-order.js';
import { LONGEST_SPLINE_GAP } from '../../methods/denoise/strategy.js';
import { MEASURES, methodOf, type Measure } from '../../methods/measures.js';
import { endingOf, extensionOf, type Product } from '../../pipeline/product.js';
import { Agreement, REDO } from './agreement.js';
import type { GroupRun } from './cohorts.js';
import { longGapFillOf, REDO_EARLIER } from './corrections.js';
import { outputOf, sidecarFileOf } from './find-outputs.js';
import { commonSpace, gridAgreement } from './grids.js';
import { compareInputs } from './unlike-runs.js';

type Fields = Record<string, unknown>;

export interface MeasureInput {
  measure: Measure;
  /** The z-scored map that is tested: the smoothed one, if the runs have it. */
  map: Product;
  /** The sidecar keys that all of its maps share. */
  settings: Fields;
}

/** What all the runs of an analysis have in common. */
export interface CommonSettings {
  denoising: Fields;
  /** Absent if boldhub did not preprocess or despike the input. */
  preprocessing?: Fields;
  /** Absent when no run has maps. */
  space?: NiftiSpace;
  measures: MeasureInput[];
  fwhmMm: number;
  /** False if the parcels' centrality was computed in several ways, so that it must not be pooled. */
  areParcelsAlike: boolean;
  /** These are not among the warnings. */
  fallbacks: string[];
  warnings: string[];
}

const REDO_MOTION =
  'Analyse the runs again with one setting; preprocessing.motionBeforeSliceTiming: false gives the earlier order.';
/** The sidecar keys in which a measure's maps must agree. */
const MAP_KEYS = [...METHOD_KEYS, 'SmoothingFwhmMm', 'Networks'];

const differences = (value: Fields, other: Fields) =>
  [...new Set([...Object.keys(value), ...Object.keys(other)])]
    .filter((key) => !isDeepStrictEqual(value[key], other[key]))
    .map((key) => (key in value ? `${key} ${JSON.stringify(value[key])}` : `no ${key}`))
    .join(', ');

const pick = (sidecar: Fields, keys: string[]): Fields =>
  Object.fromEntries(Object.entries(sidecar).filter(([key]) => keys.includes(key)));

const scoredMapOf = (run: GroupRun, measure: Measure) =>
  [mapProduct(measure, 'smZstd'), mapProduct(measure, 'zstd')].find((each) => outputOf(run, each));

/** The measures that were asked for, or else all that the runs have. Each run must have each. */
function chooseMaps(runs: GroupRun[], requested: Measure[] | undefined) {
  const found = MEASURES.filter((measure) => runs.some((run) => scoredMapOf(run, measure)));
  return (requested ?? found).map((measure) => {
    if (!found.includes(measure)) {
      const problem = `No run has a z-scored map of ${measure}. Found ${listOf(found) || 'no map'}.`;
      throw new BoldhubError('missing-input', problem, { remedy: 'Change --measures.' });
    }
    const kinds = new Agreement<Product | undefined>('measures or smoothing', (map) =>
      map
        ? `${map.entities.desc === 'smZstd' ? 'a' : 'no'} smoothed ${measure} map`
        : `no ${measure} map`,
    );
    for (const run of runs) {
      const map = scoredMapOf(run, measure);
      kinds.add(outputOf(run, map ?? QC_TABLE) ?? run.name, map);
    }
    // Some run has the map, so all that agree have it.
    return { measure, map: kinds.agreed(`${REDO} See also --measures.`) as Product };
  });
}

export function requiredFile(run: GroupRun, each: Product): string {
  const file = outputOf(run, each);
  if (file !== undefined) return file;
  throw new BoldhubError(
    'missing-input',
    `This run's ${endingOf(each)}${extensionOf(each)} is missing.`,
    { file: outputOf(run, QC_TABLE), remedy: REDO },
  );
}

/**
 * Refuses runs that differ in grid, preprocessing, denoising, nodes, threshold or smoothing, naming
 * the odd file, and warns of differences that a study may have for good reasons.
 * @param withinKey An entity in which the runs are meant to differ.
 */
export async function checkConsistency(
  runs: GroupRun[],
  requested: Measure[] | undefined,
  atlasLabel: string | undefined,
  withinKey?: string,
): Promise<CommonSettings> {
  const maps = chooseMaps(runs, requested);
  const denoising = new Agreement('denoising settings', differences);
  const preprocessing = new Agreement('preprocessing settings', differences);
  const motionOrders = new Agreement<boolean>(
    'orders of preprocessing',
    (isFirst) => `motion estimated ${isFirst ? 'before' : 'after'} slice timing or despiking`,
  );
  const nodeKinds = new Agreement('maps with and without --mask', differences);
  const mapSettings = maps.map(() => new Agreement('thresholds or smoothing', differences));
  const fills = new Agreement<string>(
    'ways of filling long censored stretches',
    (fill) => `a ${fill} fill`,
  );
  const splined: string[] = [];
  const spaces = gridAgreement();
  const visit = async (run: GroupRun, each: Product) => {
    const file = requiredFile(run, each);
    if (each.kind === 'image') spaces.add(file, (await readImageHeader(file)).space);
    const sidecarFile = sidecarFileOf(run, each, file);
    const sidecar = await readJsonObject(sidecarFile);
    if (typeof sidecar.Denoising !== 'object' || sidecar.Denoising === null) {
      const problem = 'There is no "Denoising" here, so this is not a sidecar that boldhub wrote.';
      throw new BoldhubError('invalid-data', problem, { file: sidecarFile, remedy: REDO });
    }
    denoising.add(file, sidecar.Denoising as Fields);
    const { shared, isMotionFirst } = splitMotionOrder(sidecar);
    preprocessing.add(file, shared);
    if (isMotionFirst !== undefined) motionOrders.add(file, isMotionFirst);
    return { file, sidecar };
  };

  for (const run of runs) {
    const qc = await visit(run, QC_TABLE);
    const fill = await longGapFillOf(run, qc.sidecar);
    if (fill) fills.add(qc.file, fill);
    if (fill === 'spline') splined.push(run.name);
    const matrix = atlasLabel && atlasProducts(atlasLabel).correlation;
    if (matrix && outputOf(run, matrix)) await visit(run, matrix);
    if (maps.length === 0) continue;
    const nodes = await visit(run, NODES_MASK);
    nodeKinds.add(nodes.file, { '--mask': nodes.sidecar.Type === 'ROI' });
    for (const [index, { map }] of maps.entries()) {
      const { file, sidecar } = await visit(run, map);
      mapSettings[index].add(file, pick(sidecar, MAP_KEYS));
    }
  }
  const done = preprocessing.agreed();
  if (!motionOrders.isEmpty && motionOrders.agreed(REDO_MOTION))
    done.MotionBeforeSliceTiming = true;
  if (!fills.isEmpty) fills.agreed(REDO_EARLIER);
  const { warnings, areParcelsAlike } = await compareInputs(runs, atlasLabel, withinKey);
  if (splined.length > 0) {
    warnings.unshift(
      `In ${listOf(splined, 3)}, a spline filled more than ${LONGEST_SPLINE_GAP} censored volumes in a row, which can ruin a map. Analyse such runs again with the default --censor-fill.`,
    );
  }
  const before = {
    warnings,
    areParcelsAlike,
    ...(Object.keys(done).length > 0 && { preprocessing: done }),
  };
  if (maps.length === 0)
    return { ...before, denoising: denoising.agreed(), measures: [], fwhmMm: 0, fallbacks: [] };
  const common = { ...before, ...commonSpace(spaces), denoising: denoising.agreed() };
  nodeKinds.agreed();
  const measures = maps.map((map, index) => ({
    ...map,
    settings: mapSettings[index].agreed(
      methodOf(map.measure) === 'eigenvector' ? `${REDO} ${REDO_EARLIER}` : REDO,
    ),
  }));
  const widths = new Agreement<number>('smoothing', (mm) => `a FWHM of ${mm} mm`);
  for (const { map, settings } of measures)
    widths.add(requiredFile(runs[0], map), Number(settings.SmoothingFwhmMm ?? 0));
  return { ...common, measures, fwhmMm: widths.agreed('Choose among them with --measures.') };
}

// People give both levels one set of flags. Those of the participant level do nothing here.
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { atlasLabelOf, inspectAtlas } from '../../dataset/atlas.js';
import { mapProduct } from '../../features/centrality/products.js';
import { modelFields } from '../../features/denoise/model-fields.js';
import { atlasProducts } from '../../features/parcels/products.js';
import { QC_TABLE } from '../../features/quality/products.js';
import { listOf } from '../../io/natural-order.js';
import { FAMILIES, type Family } from '../../methods/centrality/settings.js';
import { formatThreshold } from '../../methods/centrality/threshold.js';
import { MEASURES, methodOf, type MethodName } from '../../methods/measures.js';
import type { Sidecar } from '../../pipeline/product.js';
import { OPTIONS } from '../../settings/options/index.js';
import type { Resolution, Settings } from '../../settings/settings.js';
import { atlasOfKey } from '../group-inputs.js';
import type { GroupRun } from './cohorts.js';
import { fieldsOf, fileNameOf, maskUriOf, sidecarOf } from './recorded.js';

/** The sidecars of one run. */
interface Records {
  qc: Sidecar;
  /** Those of the maps that are tested. */
  maps: { method: MethodName; sidecar: Sidecar }[];
  atlases: { label: string; sidecar: Sidecar }[];
  maskUri?: string | null;
}

interface Row {
  key: keyof Settings;
  /** The values that the run was made with; undefined where the setting had no effect. */
  recorded: (records: Records) => unknown[];
  /** By default, the setting as it is. */
  given?: (settings: Settings) => string | Promise<string>;
  /** Accepts a recorded value that is not the given one. */
  accepts?: (value: string, settings: Settings, records: Records) => boolean | Promise<boolean>;
  advice?: string;
}

const NO_MASK = 'no mask';

const ofMaps = (field: string, method?: MethodName) => (records: Records) =>
  records.maps
    .filter((map) => method === undefined || map.method === method)
    .map(({ sidecar }) => sidecar[field]);

const thresholdRow = (method: Family): Row => ({
  key: `${method}Threshold`,
  recorded: ofMaps('Threshold', method),
  given: (settings) => formatThreshold(settings[`${method}Threshold`] ?? { kind: 'none' }),
});

const distanceRow = (key: keyof Settings, field: string): Row => ({
  key,
  recorded: (records) =>
    (['degree', 'eigenvector'] as const)
      .flatMap((method) => ofMaps(field, method)(records))
      .map((mm) => mm ?? 'no limit'),
});

/** A strategy's own value beats the config's, so it is no mismatch. */
const denoisingRow = (key: keyof Settings, field: string): Row => ({
  key,
  recorded: ({ qc }) => [fieldsOf(qc.Denoising)[field]],
  accepts(value, settings, { qc }) {
    const name = String(fieldsOf(qc.Denoising).Strategy);
    const model = Object.hasOwn(settings.models, name) ? settings.models[name] : undefined;
    return model !== undefined && String(modelFields(model, settings)[field]) === value;
  },
});

/** By content where both files can be read, and else by name, since the paths may be another machine's. */
async function isSameFile(uri: string, file: string): Promise<boolean> {
  const isSameName = fileNameOf(uri) === basename(file);
  try {
    const recorded = fileURLToPath(uri);
    return recorded === file || (await readFile(recorded)).equals(await readFile(file));
  } catch {
    return isSameName;
  }
}

const describeAtlas = (label: string, count: unknown) =>
  typeof count === 'number' ? `${label} (${count} parcels)` : label;

const ROWS: Row[] = [
  {
    key: 'mask',
    recorded: ({ maskUri }) => [maskUri === null ? NO_MASK : maskUri],
    accepts: (uri, { mask = '' }) => uri !== NO_MASK && isSameFile(uri, mask),
    advice: 'To limit only the tests, give --group-mask.',
  },
  {
    key: 'fwhm',
    recorded: (records) => ofMaps('SmoothingFwhmMm')(records).map((mm) => mm ?? 0),
  },
  ...FAMILIES.map(thresholdRow),
  distanceRow('minDistance', 'MinDistanceMm'),
  distanceRow('maxDistance', 'MaxDistanceMm'),
  { key: 'pTails', recorded: ofMaps('ThresholdTails') },
  { key: 'lfcdNeighbors', recorded: ofMaps('Neighbors', 'lfcd') },
  { key: 'rehoNeighbors', recorded: ofMaps('Neighbors', 'reho') },
  {
    key: 'networks',
    recorded: (records) => ofMaps('Networks')(records).map((each) => fieldsOf(each).File),
    given: ({ networks = '' }) => basename(networks),
  },
  {
    key: 'atlas',
    recorded: ({ atlases }) =>
      atlases.length === 0
        ? ['no atlas']
        : atlases.map(({ label, sidecar }) => describeAtlas(label, sidecar.Parcels)),
    async given({ atlas = '', atlasLabels }) {
      // The group level does not need the file, so it may be absent.
      const facts = await inspectAtlas(atlas, atlasLabels).catch(() => undefined);
      return describeAtlas(atlasLabelOf(atlas), facts?.names.length);
    },
  },
  {
    key: 'parcelThreshold',
    recorded: ({ atlases }) =>
      atlases.map(({ sidecar }) => fieldsOf(sidecar.dcw ?? sidecar.dcb).Threshold),
    given: ({ parcelThreshold }) => formatThreshold(parcelThreshold),
  },
  {
    key: 'minCoverage',
    recorded: ({ atlases }) => atlases.map(({ sidecar }) => sidecar.MinCoverage),
  },
  denoisingRow('fdThreshold', 'FdThresholdMm'),
  denoisingRow('highPass', 'HighPassHz'),
  denoisingRow('lowPass', 'LowPassHz'),
  denoisingRow('filter', 'Filter'),
  denoisingRow('filterOrder', 'FilterOrder'),
  denoisingRow('headRadius', 'HeadRadiusMm'),
  denoisingRow('dummyScans', 'DummyScans'),
  { key: 'despike', recorded: ({ qc }) => [fieldsOf(qc.Preprocessing).Despike ?? false] },
];

async function recordsOf(run: GroupRun, measures: Settings['measures']): Promise<Records> {
  const qc = (await sidecarOf(run, QC_TABLE)) ?? {};
  const records: Records = { qc, maps: [], atlases: [], maskUri: await maskUriOf(run) };
  for (const measure of measures) {
    const sidecar =
      (await sidecarOf(run, mapProduct(measure, 'smZstd'))) ??
      (await sidecarOf(run, mapProduct(measure, 'zstd')));
    if (sidecar) records.maps.push({ method: methodOf(measure), sidecar });
  }
  for (const label of new Set(Object.keys(run.files).flatMap((key) => atlasOfKey(key) ?? []))) {
    const sidecar = (await sidecarOf(run, atlasProducts(label).centrality)) ?? {};
    records.atlases.push({ label, sidecar });
  }
  return records;
}

const textOf = (value: unknown) =>
  typeof value === 'string'
    ? value
    : typeof value === 'boolean'
      ? value
        ? 'on'
        : 'off'
      : JSON.stringify(value);

async function checkRow(row: Row, all: Records[], settings: Settings): Promise<string[]> {
  const given = (await row.given?.(settings)) ?? textOf(settings[row.key]);
  const verdicts = new Map<string, boolean>();
  let oddCount = 0;
  for (const records of all) {
    const values = row
      .recorded(records)
      .flatMap((each) => (each === undefined ? [] : textOf(each)));
    for (const value of values.filter((each) => !verdicts.has(each))) {
      // An atlas that cannot be read here is known only by its label.
      const isGiven = value === given || value.startsWith(`${given} (`);
      verdicts.set(value, isGiven || ((await row.accepts?.(value, settings, records)) ?? false));
    }
    if (values.some((value) => !verdicts.get(value))) oddCount++;
  }
  if (oddCount === 0) return [];
  const odd = [...verdicts].flatMap(([value, isMatch]) => (isMatch ? [] : value));
  const flag = OPTIONS.find(({ key }) => key === row.key)?.flag ?? row.key;
  const maps = oddCount < all.length ? `the maps of ${oddCount} of ${all.length} runs` : 'the maps';
  const advice = row.advice ? ` ${row.advice}` : '';
  return [
    `${flag} is ${given}, but ${maps} were made with ${listOf(odd, 3)}. The group level does not apply ${flag}, and uses the maps as they are. To change them, run the participant level again with it.${advice}`,
  ];
}

/** Warns of each given setting of the participant level that these runs were not made with. */
export async function checkGivenFlags(
  runs: GroupRun[],
  { settings, givenKeys }: Pick<Resolution, 'settings' | 'givenKeys'>,
): Promise<string[]> {
  const rows = ROWS.filter(({ key }) => givenKeys.has(key));
  if (rows.length === 0) return [];
  const measures = givenKeys.has('measures') ? settings.measures : [...MEASURES];
  const all: Records[] = [];
  for (const run of runs) all.push(await recordsOf(run, measures));
  const warnings: string[] = [];
  for (const row of rows) warnings.push(...(await checkRow(row, all, settings)));
  return warnings;
}

import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { isAnatomyName } from '../bids/anatomy-name.js';
import { hashFile } from '../formats/file-chunks.js';
import { isMapping } from '../formats/json.js';
import { labelImageFiles } from '../formats/label-files.js';
import { isFolder } from '../io/local-folder.js';
import { methodOf } from '../methods/measures.js';
import type { OptionDeclaration } from './options/declaration.js';
import { DHCP_OPTIONS } from './options/dhcp.js';
import { OPTIONS } from './options/index.js';
import { PREPROCESSING_OPTIONS, TRUNCATION_KEYS } from './options/preprocessing.js';
import { outputSpaceOf } from './output-space.js';
import { seedSources } from './seeds.js';
import { eigenvectorRule, type Settings } from './settings.js';
import { pathsIn } from './strategies/resolve.js';
import { SHARED_KEYS } from './strategies/shared-values.js';

/** The options that cannot change a run's outputs. All others are in the digest, new ones included. */
const NEUTRAL_GROUPS = ['Group level', 'Running', 'Storage', 'Slurm'];
const NEUTRAL_KEYS = [
  ...['participantLabel', 'sessionLabel', 'taskId', 'space'],
  ...['bidsFilterFile', 'skipBidsValidator'],
];
/** These options enter the digest through the resolved strategy, and not by their own values. */
const RESOLVED_KEYS = [
  ...['strategy', 'strategies', 'pipelineFile'],
  ...['aromaSource', 'aromaComponents', 'aromaFwhm'],
  ...SHARED_KEYS,
  ...DHCP_OPTIONS.map(({ key }) => key),
];

/** The options of a step that is off stay out of the digest, so that adding a step outdates no run. */
function isIdle(key: string, settings: Settings): boolean {
  const { inputType, atlas, parcelThreshold, degreeThreshold } = settings;
  if (key === 'despike' || key === 'splitHalf' || key === 'combineRuns' || key === 'anatOnly')
    return !settings[key];
  if (key === 'seedStatistic') return !settings.seed || settings.seedStatistic === 'fisherZ';
  if (key === 'parcelThreshold')
    return !atlas || isDeepStrictEqual(parcelThreshold, degreeThreshold);
  if (key === 'preprocessing.motionBeforeSliceTiming') {
    const { motionBeforeSliceTiming, realign, sliceTiming, despike } = settings.preprocessing;
    if (!motionBeforeSliceTiming || !realign || (sliceTiming === 'off' && !despike)) return true;
  }
  const { startTr, stopTr } = settings.preprocessing;
  if ((startTr > 0 || stopTr !== undefined) && TRUNCATION_KEYS.includes(key)) return false;
  const isForRaw = key === 'inputType' || PREPROCESSING_OPTIONS.some((each) => each.key === key);
  return isForRaw && inputType !== 'raw';
}

export function settingOf(settings: Settings, { key }: OptionDeclaration): unknown {
  const [name, inner] = key.split('.');
  const value: unknown = Reflect.get(settings, name);
  return inner ? Reflect.get(value as object, inner) : value;
}

/** A file counts by its name and content, so that it may be moved or mounted elsewhere. */
async function describePath(path: string): Promise<string[]> {
  return (await isFolder(path))
    ? [basename(path)]
    : [basename(path), await hashFile(path, 'sha256')];
}

async function describeSeeds({ seed }: Settings) {
  const described = [];
  for (const source of seedSources(seed)) {
    const files = 'file' in source ? labelImageFiles(source.file) : [];
    described.push({ ...source, file: await Promise.all(files.map(describePath)) });
  }
  return described;
}

const withSortedKeys = (value: unknown) =>
  isMapping(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

export type DigestOf = (strategy: string, runName?: string) => string;

/** Gives, for a strategy, a digest of the settings that a run's outputs depend on. */
export async function settingsDigests(settings: Settings): Promise<DigestOf> {
  const values: Record<string, unknown> = {};
  for (const option of OPTIONS) {
    const { key, group, type, flagOnly } = option;
    if (flagOnly || NEUTRAL_GROUPS.includes(group) || NEUTRAL_KEYS.includes(key)) continue;
    const value = settingOf(settings, option);
    if (value === undefined || RESOLVED_KEYS.includes(key) || isIdle(key, settings)) continue;
    if (type.kind === 'path') values[key] = await describePath(value as string);
    else if (type.kind === 'seeds') values[key] = await describeSeeds(settings);
    else values[key] = type.kind === 'names' ? (value as string[]).toSorted() : value;
  }
  const files = new Map<unknown, string[]>();
  for (const path of new Set(Object.values(settings.models).flatMap(pathsIn)))
    files.set(path, await describePath(path));
  const portable = (key: string, value: unknown) =>
    key === 'path' && files.has(value) ? files.get(value) : withSortedKeys(value);
  const hasEigenvector = settings.measures.some((measure) => methodOf(measure) === 'eigenvector');
  const digest = (value: unknown) =>
    createHash('sha256').update(JSON.stringify(value, portable)).digest('hex');
  return (strategy, runName = '') => {
    // Jobs that differ in anything else share a participant's anatomy.
    if (isAnatomyName(runName))
      return digest([outputSpaceOf(settings)?.name, settings.select.templates.t1w]);
    const { censorFill, ...model } = settings.models[strategy];
    // The spline, and the rule `none`, leave the digest as it was before there was a choice.
    const digested = {
      ...values,
      eigenvectorThreshold: eigenvectorRule(settings, hasEigenvector ? model : undefined),
      model: censorFill === 'spline' ? model : settings.models[strategy],
    };
    return digest(digested);
  };
}

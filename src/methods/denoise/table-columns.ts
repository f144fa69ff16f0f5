// Which columns of a confounds table stand for a group of regressors.
import { BoldhubError } from '../../errors/boldhub-error.js';
import type { Confounds } from './confounds.js';
import { missingTable, type Run } from './input.js';
import { hasComponents, TISSUE_NAMES } from './signals/names.js';
import type { ImageGroup, RegressorGroup } from './strategy.js';

/** By the tissues: the `Mask` in the table's sidecar, and the prefix that says as much from fMRIPrep 21. */
const COMPCOR_MASKS: Partial<Record<string, { mask: string; prefix?: string }>> = {
  WM: { mask: 'WM', prefix: 'w_comp_cor' },
  CSF: { mask: 'CSF', prefix: 'c_comp_cor' },
  'CSF and WM': { mask: 'combined' },
};

export function isImageGroup(group: RegressorGroup): group is RegressorGroup & ImageGroup {
  return 'source' in group;
}

export const isCompCor = ({ kind }: RegressorGroup | ImageGroup): boolean =>
  kind === 'aCompCor' || kind === 'tCompCor';

export function describeGroup(group: ImageGroup): string {
  switch (group.kind) {
    case 'globalSignal':
      return 'the global signal';
    case 'tissue':
      return `the ${group.tissue} signal`;
    case 'aCompCor':
      return `aCompCor of ${tissuesOf(group)}`;
    case 'tCompCor':
      return 'tCompCor';
  }
}

const tissuesOf = ({ tissues }: { tissues: string[] }) =>
  [...new Set(tissues)].sort().join(' and ');

/** Whether the group asks for what fMRIPrep computes. */
function isAsFmriprep(group: ImageGroup): boolean {
  const isSummarisedAlike = isCompCor(group)
    ? group.summary === 'PC' && group.cosineFilter
    : group.summary === 'Mean' && !group.cosineFilter;
  if (!isSummarisedAlike || group.kind === 'globalSignal') return isSummarisedAlike;
  if (group.kind !== 'tCompCor')
    return group.erosion === 0 && group.extractionResolutionMm === undefined;
  const { threshold, bySlice, erosionMm } = group;
  return threshold.unit === 'PCT' && threshold.value === 2 && !bySlice && erosionMm === 0;
}

function maskOf(entry: unknown): unknown {
  return typeof entry === 'object' && entry !== null && 'Mask' in entry ? entry.Mask : undefined;
}

/** From fMRIPrep 21 the prefix gives the tissue; from 1.4 to 20.2 only the sidecar does. */
function anatomicalColumns(
  confounds: Confounds,
  metadata: Record<string, unknown> | undefined,
  tissues: string,
): string[] | BoldhubError {
  const family = COMPCOR_MASKS[tissues];
  if (!family) return confounds.lacks(`no CompCor components of ${tissues}`);
  const { mask, prefix } = family;
  const prefixed = prefix ? confounds.numbered(prefix) : [];
  if (prefixed.length > 0) return prefixed;
  const anatomical = confounds.numbered('a_comp_cor');
  const described = anatomical.filter((name) => maskOf(metadata?.[name]) === mask);
  if (described.length > 0) return described;
  // Before 1.4, which brought the expansions, all components were of both tissues.
  const holdsOnlyCombined =
    confounds.numbered('w_comp_cor').length > 0 ||
    (!metadata && anatomical.length <= 6 && confounds.find('trans_x_derivative1') === undefined);
  if (!prefix && anatomical.length > 0 && holdsOnlyCombined) return anatomical;
  const reason = metadata
    ? `its JSON sidecar gives no a_comp_cor column the Mask "${mask}"`
    : 'no JSON sidecar to say which tissue an a_comp_cor column is from';
  return confounds.lacks(
    prefix
      ? `no CompCor components of ${mask} alone: no ${prefix} columns, and ${reason}`
      : `no CompCor components of ${tissues} together: ${reason}`,
    'Keep the sidecar beside the table, or choose another --strategy; fMRIPrep before 1.4 did not separate the tissues.',
  );
}

/** All the table's columns of the group's kind, or the error that says why it has none. */
export function findGroupColumns(
  group: ImageGroup,
  { input, confounds }: Run,
): string[] | BoldhubError {
  if (!confounds) return missingTable(input);
  if (group.kind === 'aCompCor')
    return anatomicalColumns(confounds, input.confoundsMetadata, tissuesOf(group));
  if (group.kind === 'tCompCor') {
    const names = confounds.numbered('t_comp_cor');
    return names.length > 0 ? names : confounds.lacks('no t_comp_cor columns');
  }
  const name = group.kind === 'tissue' ? TISSUE_NAMES[group.tissue] : 'global_signal';
  return confounds.find(name) === undefined ? confounds.lacks(`no column ${name}`) : [name];
}

/** The columns that supply a group, or nothing if it has to come from the image. */
export function chooseGroupColumns(group: ImageGroup, run: Run): string[] | undefined {
  if (group.source === 'image') return undefined;
  const { warnings, fallbacks } = run.notes;
  const what = describeGroup(group);
  const names = findGroupColumns(group, run);
  if (group.source === 'auto' && (names instanceof Error || !isAsFmriprep(group))) {
    const reason = !run.confounds
      ? 'There is no confounds table'
      : names instanceof Error
        ? 'The confounds table has no columns for it'
        : "The confounds table's columns were made with other settings";
    fallbacks.push(`${reason}, so ${what} was computed from the image.`);
    return undefined;
  }
  if (names instanceof Error) throw names;
  if (hasComponents(group) !== isCompCor(group)) {
    throw new BoldhubError(
      'usage',
      `A confounds table does not hold the summary ${group.summary} for ${what}.`,
      { remedy: 'Set its source to image.' },
    );
  }
  if (!isAsFmriprep(group)) {
    warnings.push(
      `The confounds table's columns were used for ${what}, so the strategy's summary and mask settings had no effect.`,
    );
  }
  if (!isCompCor(group)) return names;
  if (names.length < group.components) {
    const of = group.kind === 'aCompCor' ? ` of ${tissuesOf(group)}` : '';
    const note = `The confounds table has only ${names.length} of the ${group.components} CompCor components${of} that the strategy takes; those were used.`;
    fallbacks.push(note);
    warnings.push(note);
  }
  return names.slice(0, group.components);
}

export function patternOf(name: string): RegExp | undefined {
  if (name.startsWith('^')) {
    try {
      return new RegExp(name);
    } catch (cause) {
      throw new BoldhubError('usage', `The column pattern ${name} is not a regular expression.`, {
        remedy: 'Correct it, or leave out the ^ and use * as a wildcard.',
        cause,
      });
    }
  }
  if (!name.includes('*')) return undefined;
  const literals = name.split('*').map((text) => text.replace(/\W/g, '\\$&'));
  return new RegExp(`^${literals.join('.*')}$`);
}

/** The columns that names and patterns select, each once. Every one must select something. */
export function selectColumns(confounds: Confounds, names: readonly string[]): string[] {
  const selections = names.map((name) => {
    const pattern = patternOf(name);
    if (pattern) return confounds.matching(pattern);
    return confounds.find(name) === undefined ? [] : [name];
  });
  const missing = names.filter((_, index) => selections[index].length === 0);
  if (missing.length > 0) throw confounds.lacks(`no column ${missing.join(' or ')}`);
  return [...new Set(selections.flat())];
}

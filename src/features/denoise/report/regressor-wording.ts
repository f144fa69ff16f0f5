import { EXPANSION_SUFFIXES } from '../../../methods/denoise/expansions.js';
import { MOTION_COLUMNS } from '../../../methods/denoise/head-motion.js';
import { hasComponents, signalNames } from '../../../methods/denoise/signals/names.js';
import {
  EXPANSIONS,
  type Cutoff,
  type Expansion,
  type ImageGroup,
  type RegressorGroup,
} from '../../../methods/denoise/strategy.js';
import { cite } from '../../../report/references.js';
import { counted, listed } from '../../../report/wording.js';

export function describeCutoff({ value, unit }: Cutoff, valueUnit = ''): string {
  if (unit === 'value') return `above ${value}${valueUnit}`;
  return unit === 'SD' ? `more than ${value} SD above the mean` : `in the top ${value} %`;
}

const SIGNALS = new Map([
  ['global_signal', 'the global signal'],
  ['white_matter', 'the mean white-matter signal'],
  ['csf', 'the mean cerebrospinal-fluid signal'],
  ['gray_matter', 'the mean grey-matter signal'],
]);
const TISSUE_WORDS = { WM: 'white matter', CSF: 'cerebrospinal fluid', GM: 'grey matter' };

const EXPANSION_WORDS: Record<Expansion, string> = {
  delayed: 'one-volume delays',
  backdiff: 'backward differences',
  squared: 'squares',
  delayedSquared: 'squared delays',
  backdiffSquared: 'squared differences',
};

const withExpansions = (expansions: readonly Expansion[]) =>
  expansions.length > 0
    ? `, with their ${listed(expansions.map((each) => EXPANSION_WORDS[each]))}`
    : '';

const BEHZADI = cite('Behzadi et al., 2007');

const compCor = (tissue: string) => (count: number) =>
  `${counted(count, 'anatomical CompCor component')} of ${tissue} ${BEHZADI}`;

/** Regressors that are described together. */
type Family = [isMember: (name: string) => boolean, phrase: (count: number) => string];

/** Older tables write `Cosine00` for `cosine_00`. */
function numbered(prefix: string) {
  const pattern = new RegExp(`^${`${prefix}_`.replaceAll('_', '[_ ]?')}\\d+$`, 'i');
  return (name: string) => pattern.test(name);
}

/** A new kind of numbered regressor gets a row here. */
const numberedFamilies = (isPooled: boolean): Family[] => [
  [numbered('w_comp_cor'), compCor('white matter')],
  [numbered('c_comp_cor'), compCor('cerebrospinal fluid')],
  [
    numbered('a_comp_cor'),
    compCor(
      `white matter and ${isPooled ? 'cerebrospinal fluid together' : 'of cerebrospinal fluid'}`,
    ),
  ],
  [numbered('t_comp_cor'), (count) => `${counted(count, 'temporal CompCor component')} ${BEHZADI}`],
  [numbered('cosine'), (count) => counted(count, 'discrete cosine term')],
  [numbered('poly'), (count) => counted(count, 'Legendre polynomial')],
  [
    numbered('tissue_ica'),
    (count) =>
      `${counted(count, 'time course')} from a spatial ICA ${cite('Beckmann and Smith, 2004')} of white matter and cerebrospinal fluid`,
  ],
  [numbered('custom'), (count) => counted(count, 'supplied time course')],
  [
    numbered('aroma_orth_motion'),
    (count) =>
      `${counted(count, 'ICA-AROMA noise component')} ${cite('Pruim et al., 2015')}, made orthogonal to the signal components`,
  ],
];

function describeVoxels(group: ImageGroup): [place: string, details: (string | false)[]] {
  if (group.kind === 'globalSignal') return ['the whole brain', []];
  if (group.kind === 'tCompCor') {
    const { threshold, bySlice, degree, erosionMm } = group;
    return [
      `the voxels with a variance ${describeCutoff(threshold)}${bySlice ? ' of their slice' : ''}`,
      [
        `variance after a polynomial of degree ${degree}`,
        erosionMm > 0 && `brain mask eroded by ${erosionMm} mm`,
      ],
    ];
  }
  const tissues = group.kind === 'tissue' ? [group.tissue] : group.tissues;
  const { erosion, extractionResolutionMm: sizeMm } = group;
  return [
    listed(tissues.map((tissue) => TISSUE_WORDS[tissue])) + (tissues.length > 1 ? ' together' : ''),
    [
      sizeMm !== undefined && `sampled at ${sizeMm} mm`,
      erosion > 0 && `mask eroded by ${counted(erosion, 'voxel')}`,
    ],
  ];
}

function imageFamily(group: ImageGroup): Family {
  const [place, ofMask] = describeVoxels(group);
  const steps = [
    group.cosineFilter && 'high-pass filtered at 128 s',
    group.summary.startsWith('Detrend') && 'detrended',
    /Norm|PC/.test(group.summary) && 'normalised',
  ].filter((step) => step !== false);
  const details = [
    'computed from the image',
    ...ofMask,
    steps.length > 0 && `voxels ${listed(steps)}`,
  ];
  const kind = { aCompCor: 'anatomical CompCor', tCompCor: 'temporal CompCor' }[
    group.kind as string
  ];
  const names = signalNames(group);
  return [
    (name) => names.includes(name),
    (count) =>
      `${hasComponents(group) ? counted(count, `${kind ?? 'principal'} component`) : 'the mean signal'} ${kind && hasComponents(group) ? `${BEHZADI} ` : ''}of ${place} (${details.filter(Boolean).join(', ')})`,
  ];
}

function describeColumns(names: string[], families: Family[]): string[] {
  const phrases: string[] = [];
  let rest = names;
  for (const [isMember, phrase] of families) {
    const count = rest.filter(isMember).length;
    if (count > 0) phrases.push(phrase(count));
    rest = rest.filter((name) => !isMember(name));
  }
  const hasMotion = MOTION_COLUMNS.every((name) => rest.includes(name));
  const others = hasMotion ? rest.filter((name) => !MOTION_COLUMNS.includes(name)) : rest;
  const plain = [
    ...(hasMotion ? ['the six motion parameters'] : []),
    ...others.map((name) => SIGNALS.get(name) ?? name),
  ];
  return plain.length > 0 ? [listed(plain), ...phrases] : phrases;
}

/**
 * Puts regressors into words, from their names. One that is not known is given by its name.
 * @param imageGroups Those of the model's `groups` that were computed from the image.
 */
export function describeRegressors(
  names: readonly string[],
  groups: readonly RegressorGroup[] = [],
  imageGroups: readonly ImageGroup[] = [],
): string {
  const isPooled = groups.some((group) => group.kind === 'aCompCor' && group.tissues.length > 1);
  const families = [...imageGroups.map(imageFamily), ...numberedFamilies(isPooled)];
  const nameOf = (name: string, expansion: Expansion) => `${name}_${EXPANSION_SUFFIXES[expansion]}`;
  const expanded = new Set(names.flatMap((name) => EXPANSIONS.map((each) => nameOf(name, each))));
  const byExpansions = new Map<string, string[]>();
  for (const name of names.filter((each) => !expanded.has(each))) {
    const wording = withExpansions(EXPANSIONS.filter((each) => names.includes(nameOf(name, each))));
    byExpansions.set(wording, [...(byExpansions.get(wording) ?? []), name]);
  }
  return [...byExpansions]
    .flatMap(([wording, columns]) => {
      const phrases = describeColumns(columns, families);
      return wording ? phrases.join(', ') + wording : phrases;
    })
    .join('; ');
}

const IMAGE_WORDS = new Map([
  ['densityMap', 'the density map'],
  ['foldingMaps', 'the folding maps'],
]);

/** Puts into words the regressors that differ from voxel to voxel. */
export function describeVoxelwise(groups: readonly RegressorGroup[]): string {
  const phrases = groups.flatMap((group) => {
    if (group.kind === 'motionMaps') {
      const { keep, motionCount, sliceMotionCount } = group;
      const of = `${motionCount} motion and ${sliceMotionCount} slice-to-slice motion regressors`;
      return 'count' in keep
        ? `${counted(keep.count, 'principal component')} of ${of}`
        : `the principal components that held ${keep.percent} % of the variance of ${of}`;
    }
    if (group.kind !== 'image') return [];
    const images = group.files.map(
      (file) => ('template' in file && IMAGE_WORDS.get(file.template)) || 'the supplied images',
    );
    const convolved = group.convolve ? ', convolved with the voxel’s series' : '';
    return `its series in ${listed([...new Set(images)])}${convolved}${withExpansions(group.expansions)}`;
  });
  return phrases.join('; ');
}

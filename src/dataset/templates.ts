import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import { templateFields } from '../io/template/parse.js';

/** A kind of file that goes with a BOLD image. */
export interface Companion {
  /** The default templates. The best match among the files of all of them is taken. */
  templates: readonly string[];
  /** The BOLD's entities that the file's name may lack. It must have all the others. */
  mayLack: readonly string[];
  /** Whether the user's template may give one file to several acquisitions. It is false for time series. */
  shareable: boolean;
  /** Unless the user gives a template, this is the JSON sidecar of that key's file. */
  sidecarOf?: string;
  /** Settles a tie between files that the default templates find. */
  preferredDesc?: string;
}

const FUNC = 'sub-{subject}/{?ses-{session}/}func/sub-{subject}_*';
const NIFTI = '.nii{?.gz}';

/** Entities that tell apart the images which fMRIPrep or C-PAC makes from one acquisition. */
export const IMAGE_ENTITIES = ['space', 'cohort', 'res', 'den', 'echo', 'part', 'reg', 'surf'];

const timeSeries = (...endings: string[]): Companion => ({
  templates: endings.map((ending) => FUNC + ending),
  mayLack: IMAGE_ENTITIES,
  shareable: false,
});

/** In each list, fMRIPrep's present name comes first, and that of version 1.0 last. */
export const BOLD_TEMPLATES = [
  `${FUNC}desc-preproc_bold${NIFTI}`,
  `${FUNC}desc-head_bold${NIFTI}`,
  `${FUNC}_bold_*preproc${NIFTI}`,
];
/** fMRIPrep's two formats, and ABCD's release, where a file without `run` holds several runs joined. */
export const SURFACE_TEMPLATES = [
  `${FUNC}_bold.dtseries${NIFTI}`,
  `${FUNC}_bold.func.gii{?.gz}`,
  `${FUNC}_run-*_bold_timeseries.dtseries${NIFTI}`,
];
export const RAW_BOLD_TEMPLATES = [`${FUNC}_bold${NIFTI}`];

/** A row added here becomes a key of `select.templates` and a property of `RunFiles`. */
export const COMPANIONS = {
  mask: {
    templates: [
      `${FUNC}desc-brain_mask${NIFTI}`,
      `${FUNC}desc-bold_mask${NIFTI}`,
      `${FUNC}_bold_*brainmask${NIFTI}`,
    ],
    mayLack: ['echo', 'part', 'reg', 'filt'],
    preferredDesc: 'brain',
    shareable: true,
  },
  confounds: timeSeries(
    'desc-confounds_timeseries.tsv',
    'desc-confounds_regressors.tsv',
    '_bold_confounds.tsv',
  ),
  confoundsJson: { ...timeSeries(), sidecarOf: 'confounds' },
  aromaConfounds: timeSeries('desc-aroma_timeseries.tsv'),
} satisfies Record<string, Companion>;

export type CompanionKey = keyof typeof COMPANIONS;
export const COMPANION_KEYS = Object.keys(COMPANIONS) as CompanionKey[];

/** A kind of file that only some strategies read. */
export interface Extra extends Companion {
  /** How its files are paired with a run, if not as a companion is. */
  pairing?: 'anatomy' | 'several' | 'anySpace';
  /** The user's template need not match a file for every run. */
  isOptional?: true;
}

const anatomy = (ending: string): Extra => ({
  templates: [`sub-{subject}/{?ses-{session}/}anat/sub-{subject}_${ending}${NIFTI}`],
  mayLack: [],
  shareable: true,
  pairing: 'anatomy',
});
const several = (): Extra => ({ ...timeSeries(), pairing: 'several' });
const anySpace = (...endings: string[]): Extra => ({
  ...timeSeries(...endings),
  pairing: 'anySpace',
});

/** These keys of `select.templates` are looked for only when a strategy asks for them. */
const EXTRAS = {
  wmProbseg: anatomy('*label-WM_probseg'),
  csfProbseg: anatomy('*label-CSF_probseg'),
  gmProbseg: anatomy('*label-GM_probseg'),
  dseg: anatomy('*dseg'),
  motion: {
    ...timeSeries('.par', '_motion.1D', '_run-{run:d}_motion.tsv'),
    preferredDesc: 'movementParameters',
  },
  sbref: timeSeries(`_sbref${NIFTI}`),
  censoring: timeSeries(),
  densityMap: timeSeries(),
  foldingMaps: several(),
  motionMaps: several(),
  sliceMotionMaps: several(),
  icaTimecourses: timeSeries(),
  icaMask: { ...timeSeries(), shareable: true },
  aromaMixing: anySpace(
    'desc-melodic_mixing.tsv',
    'desc-MELODIC_mixing.tsv',
    '_bold_MELODICmix.tsv',
  ),
  aromaNoise: anySpace('desc-aroma_metrics.tsv', 'AROMAnoiseICs.csv'),
  aromaMaps: timeSeries(`desc-melodic_components${NIFTI}`),
  aromaCorrections: { ...timeSeries(), isOptional: true },
  custom: several(),
} satisfies Record<string, Extra>;

type ExtraKey = keyof typeof EXTRAS;
const TEMPLATE_KEYS = ['bold', 'mesh', 't1w', ...COMPANION_KEYS, ...Object.keys(EXTRAS)];

/** A key that the user made up works as `custom` does. */
export const extraOf = (key: string): Extra =>
  EXTRAS[Object.hasOwn(EXTRAS, key) ? (key as ExtraKey) : 'custom'];

/** The value of every `template` in the config's strategies. */
function keysNamedIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, each]) =>
    key === 'template' && typeof each === 'string' ? each : keysNamedIn(each),
  );
}

/** Refuses keys that neither boldhub nor a strategy knows, and malformed templates. */
export function checkTemplates(
  templates: Readonly<Record<string, string>>,
  strategies: unknown,
): void {
  const known = [...TEMPLATE_KEYS, ...keysNamedIn(strategies)];
  for (const [key, template] of Object.entries(templates)) {
    if (!known.includes(key)) {
      throw new BoldhubError('usage', `select.templates has the unknown key "${key}".`, {
        remedy: suggest(key, known),
      });
    }
    const fields = templateFields(template);
    if (key === 'mesh' && !fields.includes('hemi')) {
      throw new BoldhubError('usage', `select.templates.mesh has no {hemi} field: ${template}.`, {
        remedy: 'Put {hemi} where the names of the two meshes have L and R.',
      });
    }
  }
}

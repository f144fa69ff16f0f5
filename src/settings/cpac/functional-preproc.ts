import { SLICE_PATTERNS, type SlicePattern } from '../../methods/preprocess/settings.js';
import type { ConfigValue } from '../config-value.js';
import { chosenSpace } from './anatomy.js';
import { fallBack, forks, isOn, type Translation } from './translation.js';

const SECTION_KEYS = [
  ...['run', 'update_header', 'truncation', 'scaling', 'despiking', 'slice_timing_correction'],
  ...['motion_estimates_and_correction', 'distortion_correction', 'func_masking'],
  ...['generate_func_mean', 'normalize_func', 'coreg_prep'],
];
const MASK_METHODS = [
  ...['AFNI', 'FSL', 'FSL_AFNI', 'Anatomical_Refined', 'Anatomical_Based'],
  ...['Anatomical_Resampled', 'CCS_Anatomical_Refined'],
];

/** AFNI's other names for its patterns. */
const PATTERN_NAMES: Record<string, SlicePattern> = {
  ...Object.fromEntries(SLICE_PATTERNS.map((pattern) => [pattern, pattern])),
  altplus: 'alt+z',
  altminus: 'alt-z',
  seqplus: 'seq+z',
  seqminus: 'seq-z',
};

type Step = (section: ConfigValue, translation: Translation) => void;

/** Preprocessing is done once, so of `[On, Off]` only On is taken. */
function runs(step: ConfigValue, key: string, translation: Translation): boolean {
  const branches = forks(step.at('run'));
  if (branches.length > 1 && !translation.chosen.has(key))
    fallBack(step, 'forks, but only its On branch is run', translation);
  return branches.includes(true);
}

const choices = <T extends string>(setting: ConfigValue, known: readonly T[]) =>
  setting.items().map((item) => item.choice(known));

const truncation: Step = (section, { settings }) => {
  const step = section.at('truncation').only(['start_tr', 'stop_tr']);
  const stop = step.at('stop_tr');
  settings['preprocessing.startTr'] = step.at('start_tr').ifSet?.count(0) ?? 0;
  if (stop.isSet && !/^end$/i.test(String(stop.value)))
    settings['preprocessing.stopTr'] = stop.count(0);
};

const scaling: Step = (section, { settings }) => {
  const step = section.at('scaling').only(['run', 'scaling_factor']);
  if (isOn(step.at('run')))
    settings['preprocessing.voxelScale'] = step.at('scaling_factor').number({ above: 0 });
};

const despiking: Step = (section, translation) => {
  const step = section.at('despiking').only(['run', 'space']);
  const despike = runs(step, 'despike', translation);
  translation.settings.despike = despike;
  const space = step.at('space').ifSet?.choice(['native', 'template']);
  if (space === 'template' && (translation.chosen.get('despike') ?? despike))
    fallBack(step, "is done in the run's own space, before slice timing", translation);
};

const sliceTiming: Step = (section, translation) => {
  const { settings } = translation;
  const step = section.at('slice_timing_correction').only(['run', 'tpattern', 'tzero']);
  const key = 'preprocessing.sliceTiming';
  const name = step.at('tpattern').ifSet?.choice(Object.keys(PATTERN_NAMES));
  const pattern = name === undefined ? 'auto' : PATTERN_NAMES[name];
  settings[key] = runs(step, key, translation) ? pattern : 'off';
  if (step.at('tzero').isSet)
    settings['preprocessing.tzeroSeconds'] = step.at('tzero').number({ minimum: 0 });
};

function reference(correction: ConfigValue, translation: Translation) {
  const setting = correction.at('motion_correction_reference');
  const [first, ...others] = choices(setting, [
    'mean',
    'median',
    'selected_volume',
    'fmriprep_reference',
  ]);
  if (first === undefined) throw setting.unexpected('a reference, such as mean');
  if (others.length > 0) fallBack(setting, `forks, but only ${first} is run`, translation);
  if (first === 'selected_volume')
    return correction.at('motion_correction_reference_volume').count(0);
  if (first !== 'fmriprep_reference') return first;
  fallBack(setting, 'is fmriprep_reference; the median is used instead', translation);
  return 'median';
}

const motion: Step = (section, translation) => {
  const { settings, chosen } = translation;
  const step = section
    .at('motion_estimates_and_correction')
    .only(['run', 'motion_estimates', 'motion_correction', 'motion_estimate_filter']);
  settings['preprocessing.realign'] = isOn(step.at('run'));
  if (!(chosen.get('preprocessing.realign') ?? isOn(step.at('run')))) return;

  const correction = step
    .at('motion_correction')
    .only([
      ...['using', 'AFNI-3dvolreg'],
      ...['motion_correction_reference', 'motion_correction_reference_volume'],
    ]);
  const volreg = correction.at('AFNI-3dvolreg').only(['functional_volreg_twopass']);
  settings['preprocessing.twoPass'] = isOn(volreg.at('functional_volreg_twopass'));
  if (!chosen.has('preprocessing.realignTo'))
    settings['preprocessing.realignTo'] = reference(correction, translation);
  if (choices(correction.at('using'), ['3dvolreg', 'mcflirt']).includes('mcflirt'))
    fallBack(correction, "asks for MCFLIRT; boldhub's own realignment is used", translation);

  const first = step
    .at('motion_estimates')
    .only(['calculate_motion_first', 'calculate_motion_after'])
    .at('calculate_motion_first');
  const key = 'preprocessing.motionBeforeSliceTiming';
  settings[key] = isOn(first);
  const valueOf = (name: keyof typeof settings) => chosen.get(name) ?? settings[name];
  const isAltered = valueOf('despike') === true || valueOf('preprocessing.sliceTiming') !== 'off';
  if (isOn(first) && isAltered && !chosen.has(key))
    fallBack(
      first,
      'is followed, but that estimate also realigns the volumes, where C-PAC makes a second one after despiking and slice timing',
      translation,
    );
  const filter = step.at('motion_estimate_filter');
  if (forks(filter.at('run')).includes(true))
    fallBack(
      filter,
      'is left aside; a strategy of the config can have a motionFilter',
      translation,
    );
};

const distortion: Step = (section, translation) => {
  const step = section.at('distortion_correction');
  if (translation.chosen.has('ignore')) return;
  if (!runs(step, 'ignore', translation)) translation.settings.ignore = ['fieldmaps'];
  else
    fallBack(
      step,
      "is done by boldhub's own methods, with whichever field map a run has",
      translation,
    );
};

const masking: Step = (section, translation) => {
  const step = section
    .at('func_masking')
    .only([
      ...['run', 'using', 'apply_func_mask_in_native_space'],
      ...['FSL-BET', 'FSL_AFNI', 'Anatomical_Refined'],
    ]);
  const key = 'preprocessing.automask';
  translation.settings[key] = isOn(step.at('run'));
  const isAnatomical = chosenSpace(translation.chosen) !== undefined;
  const others = choices(step.at('using'), MASK_METHODS).filter(
    (method) => isAnatomical || method !== 'AFNI',
  );
  const instead = isAnatomical ? "the T1w image's brain mask is used" : 'only the automask is made';
  if (others.length > 0 && (translation.chosen.get(key) ?? isOn(step.at('run'))))
    fallBack(step, `asks for ${others.join(', ')}; ${instead}`, translation);
};

/** The mean image is made whatever its switch says, since the mask and the report need it. */
const intensity: Step = (section, { settings }) => {
  isOn(section.at('generate_func_mean').only(['run']).at('run'));
  settings['preprocessing.scaleGrandMean'] = isOn(
    section.at('normalize_func').only(['run']).at('run'),
  );
};

const STEPS = [truncation, scaling, despiking, sliceTiming, motion, distortion, masking, intensity];

/** Translates the section that only raw input takes. */
export function translatePreprocessing(root: ConfigValue, translation: Translation): void {
  const section = root.at('functional_preproc').only(SECTION_KEYS);
  if (isOn(section.at('run'))) {
    for (const step of STEPS) step(section, translation);
    return;
  }
  Object.assign(translation.settings, {
    ignore: ['fieldmaps'],
    'preprocessing.sliceTiming': 'off',
    'preprocessing.realign': false,
    'preprocessing.automask': false,
    'preprocessing.scaleGrandMean': false,
  } satisfies Translation['settings']);
  fallBack(
    section,
    'is off, so the raw runs get no distortion correction, and no slice timing, realignment, automask or scaling unless flags or the config ask for it. "FROM: default" turns it on',
    translation,
  );
}

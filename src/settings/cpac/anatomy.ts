// The sections that concern the T1w image. They are read only with --output-spaces, which names the template.
import type { ConfigValue } from '../config-value.js';
import { outputSpaceOf, type OutputSpace } from '../output-space.js';
import { fallBack, forks, type Translation } from './translation.js';

/** The template that a flag or the config chose. */
export const chosenSpace = (chosen: Translation['chosen']) =>
  outputSpaceOf({ outputSpaces: chosen.get('outputSpaces') as string[] | undefined });

const isOff = (setting: ConfigValue) => setting.isSet && !forks(setting).includes(true);

/** States that boldhub's own method stands in for those that a setting names. */
function ownMethod(setting: ConfigValue, method: string, translation: Translation): void {
  const names = setting.items().map((item) => item.text());
  fallBack(setting, `asks for ${names.join(', ') || "C-PAC's default"}; ${method}`, translation);
}

function alwaysDone(setting: ConfigValue, translation: Translation): void {
  if (isOff(setting))
    fallBack(setting, 'is off, but --output-spaces always does this step', translation);
}

export function translateAnatomy(root: ConfigValue, translation: Translation): void {
  const section = root.at('anatomical_preproc');
  alwaysDone(section.at('run'), translation);
  alwaysDone(section.at('n4_bias_field_correction').at('run'), translation);
  ownMethod(
    section.at('brain_extraction').at('using'),
    "the brain mask comes from the template's",
    translation,
  );
  for (const key of ['non_local_means_filtering', 'acpc_alignment'])
    if (forks(section.at(key).at('run')).includes(true))
      fallBack(section.at(key), 'is left aside', translation);
}

export function translateSegmentation(root: ConfigValue, translation: Translation): void {
  const section = root.at('segmentation');
  alwaysDone(section.at('run'), translation);
  ownMethod(
    section.at('tissue_segmentation').at('using'),
    "boldhub's own segmentation is used",
    translation,
  );
}

function resolution(setting: ConfigValue, space: OutputSpace, translation: Translation): void {
  const key = 'preprocessing.templateResolutionMm';
  if (!setting.isSet || space.resolutionMm || translation.chosen.has(key)) return;
  const sizes = String(setting.value)
    .split('x')
    .map((size) => Number(size.replace(/mm$/, '')));
  if (!sizes.every((size) => size > 0 && size === sizes[0]))
    throw setting.unexpected(
      'the size of a cubic voxel, such as 3mm',
      'Or give --template-resolution.',
    );
  translation.settings[key] = sizes[0];
}

export function translateRegistration(root: ConfigValue, translation: Translation): void {
  const space = chosenSpace(translation.chosen);
  if (!space) return;
  const anatomical = root.at('registration_workflows').at('anatomical_registration');
  const functional = root.at('registration_workflows').at('functional_registration');
  const [coregistration, toTemplate] = ['coregistration', 'func_registration_to_template'].map(
    (key) => functional.at(key),
  );
  for (const step of [anatomical, coregistration, toTemplate])
    alwaysDone(step.at('run'), translation);
  const template = anatomical.at('T1w_template');
  if (template.isSet && !template.text().includes(`tpl-${space.name}_`))
    fallBack(template, `is left aside for ${space.name}, which --output-spaces names`, translation);
  ownMethod(anatomical.at('registration').at('using'), "boldhub's own warp is used", translation);
  for (const step of [
    coregistration.at('boundary_based_registration'),
    functional.at('EPI_registration'),
  ])
    if (forks(step.at('run')).includes(true))
      fallBack(step, 'is left aside; each run is registered rigidly to the T1w image', translation);
  resolution(toTemplate.at('output_resolution').at('func_preproc_outputs'), space, translation);
}

import { basename } from 'node:path';
import { nearest } from '../../errors/suggestion.js';
import type { ConfigValue } from '../config-value.js';
import {
  chosenSpace,
  translateAnatomy,
  translateRegistration,
  translateSegmentation,
} from './anatomy.js';
import { translateAroma } from './aroma.js';
import { readPipeline } from './from-chain.js';
import { translatePreprocessing } from './functional-preproc.js';
import { translateAmplitude, translateHomogeneity } from './local-measures.js';
import { translateCentrality } from './network-centrality.js';
import { translateRegression } from './nuisance-regression.js';
import { translatePostProcessing } from './post-processing.js';
import { translateSeeds } from './seed-correlation.js';
import type { Translation } from './translation.js';

/** The translators run in this order. ICA-AROMA forks the regression's strategies, and the local measures add to centrality's. */
const STEPS: {
  section: string;
  translate: (root: ConfigValue, translation: Translation) => void;
}[] = [
  { section: 'nuisance_corrections', translate: translateRegression },
  { section: 'nuisance_corrections', translate: translateAroma },
  { section: 'network_centrality', translate: translateCentrality },
  { section: 'amplitude_low_frequency_fluctuation', translate: translateAmplitude },
  { section: 'regional_homogeneity', translate: translateHomogeneity },
  { section: 'seed_based_correlation_analysis', translate: translateSeeds },
  { section: 'post_processing', translate: translatePostProcessing },
];
const RAW_STEP = { section: 'functional_preproc', translate: translatePreprocessing };
const ANATOMY_STEPS = [
  { section: 'anatomical_preproc', translate: translateAnatomy },
  { section: 'segmentation', translate: translateSegmentation },
  { section: 'registration_workflows', translate: translateRegistration },
];

const CPAC_SECTIONS = [
  ...['FROM', 'pipeline_setup', 'surface_analysis', 'longitudinal_template_generation'],
  ...['anatomical_preproc', 'segmentation', 'registration_workflows', 'functional_preproc'],
  ...['timeseries_extraction', 'seed_based_correlation_analysis'],
  ...['voxel_mirrored_homotopic_connectivity', 'PyPEER'],
  ...STEPS.map(({ section }) => section),
];

/** Refuses a misspelt section, which would otherwise be ignored like those that boldhub does not read. */
function checkSections(root: ConfigValue, own: ConfigValue, read: string[]): void {
  for (const key of root.keys().filter((key) => !CPAC_SECTIONS.includes(key))) {
    const near = nearest(key, CPAC_SECTIONS);
    if (near && (near === 'FROM' ? /^from$/i.test(key) : read.includes(near)))
      throw root.at(key).error('there is no such section.', `Did you mean "${near}"?`);
  }
  if (own.keys().some((key) => CPAC_SECTIONS.includes(key))) return;
  throw own.error(
    'This is not a pipeline file of C-PAC 1.8: it has no FROM and none of its sections.',
    "boldhub's own settings go to --config.",
  );
}

/** Translates a C-PAC pipeline file into boldhub's settings. `chosen` is what flags and the config set. */
export async function translatePipeline(
  file: string,
  chosen: ReadonlyMap<string, unknown>,
  isRaw = false,
): Promise<Translation> {
  const { root, own } = await readPipeline(file);
  const steps = isRaw ? [...(chosenSpace(chosen) ? ANATOMY_STEPS : []), RAW_STEP, ...STEPS] : STEPS;
  const read = [...new Set(steps.map(({ section }) => section))];
  checkSections(root, own, read);
  const aside = root.keys().filter((key) => key !== 'FROM' && !read.includes(key));
  const notice = `Of ${basename(file)} and its bases, only ${read.join(', ')} are read.${aside.length > 0 ? ` Left aside: ${aside.join(', ')}.` : ''}`;
  const translation = { chosen, settings: {}, strategies: {}, notices: [notice], fallbacks: [] };
  for (const { translate } of steps) translate(root, translation);
  return translation;
}

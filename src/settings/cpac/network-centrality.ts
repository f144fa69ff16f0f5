import type { Threshold } from '../../methods/centrality/threshold.js';
import type { Measure } from '../../methods/measures.js';
import { ConfigValue } from '../config-value.js';
import { isOn, maskFile, type Translation } from './translation.js';

const FAMILIES = [
  ['degree_centrality', 'dc', 'degreeThreshold'],
  ['eigenvector_centrality', 'ec', 'eigenvectorThreshold'],
  ['local_functional_connectivity_density', 'lfcd', 'lfcdThreshold'],
] as const;

const RULES = {
  'Significance threshold': 'p',
  'Sparsity threshold': 'sparsity',
  'Correlation threshold': 'r',
};

function threshold(family: ConfigValue, allowsSparsity: boolean): Threshold {
  const options = (Object.keys(RULES) as (keyof typeof RULES)[]).filter(
    (option) => allowsSparsity || RULES[option] !== 'sparsity',
  );
  const rule = RULES[family.at('correlation_threshold_option').choice(options)];
  const setting = family.at('correlation_threshold');
  const text = new ConfigValue(
    [{ value: `${rule}=${setting.number()}`, file: setting.file }],
    setting.path,
  );
  return text.checked({ kind: 'threshold' }) as Threshold;
}

export function translateCentrality(root: ConfigValue, translation: Translation): void {
  const { settings, chosen } = translation;
  const section = root
    .at('network_centrality')
    .only([
      'run',
      'memory_allocation',
      'template_specification_file',
      ...FAMILIES.map(([name]) => name),
    ]);
  const measures = FAMILIES.flatMap(([name, prefix, key]) => {
    const family = section
      .at(name)
      .only(['weight_options', 'correlation_threshold_option', 'correlation_threshold']);
    if (!chosen.has(key)) settings[key] = threshold(family, prefix !== 'lfcd');
    return family
      .at('weight_options')
      .items()
      .map(
        (weight): Measure =>
          `${prefix}${weight.choice(['Binarized', 'Weighted']) === 'Weighted' ? 'w' : 'b'}`,
      );
  });
  const runs = isOn(section.at('run')) && measures.length > 0;
  settings.measures = runs ? measures : ['none'];
  if (!runs && !chosen.has('measures')) {
    translation.notices.push('The pipeline file asks for no centrality. Give --measures for it.');
    return;
  }
  const mask = section.at('template_specification_file');
  if (mask.isSet && !chosen.has('mask'))
    settings.mask = maskFile(mask, '--mask', "the nodes are each run's brain mask", translation);
}

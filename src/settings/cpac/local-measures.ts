import type { Measure } from '../../methods/measures.js';
import type { ConfigValue } from '../config-value.js';
import { isOn, type Translation } from './translation.js';

/** Whether flags or the config, if they choose the measures, want any of these. */
function isWanted(measures: Measure[], { chosen }: Translation): boolean {
  const names = chosen.get('measures') as string[] | undefined;
  return names?.some((name) => name === 'all' || measures.some((each) => each === name)) ?? true;
}

/** Adds a section's measures with C-PAC's definitions, and says whether its settings are needed. */
function addMeasures(section: ConfigValue, measures: Measure[], translation: Translation): boolean {
  const { settings } = translation;
  if (!isOn(section.at('run')) || !isWanted(measures, translation)) return false;
  for (const space of section.at('target_space').items()) space.choice(['Native', 'Template']);
  settings.measures = [...(settings.measures ?? []).filter((name) => name !== 'none'), ...measures];
  settings.localDefinitions = 'cpac';
  return true;
}

export function translateAmplitude(root: ConfigValue, translation: Translation): void {
  const { settings, chosen, fallbacks } = translation;
  const section = root
    .at('amplitude_low_frequency_fluctuation')
    .only(['run', 'target_space', 'highpass_cutoff', 'lowpass_cutoff']);
  if (!addMeasures(section, ['alff', 'falff'], translation)) return;
  for (const [name, key] of [
    ['highpass_cutoff', 'alffHighPass'],
    ['lowpass_cutoff', 'alffLowPass'],
  ] as const) {
    const edges = section
      .at(name)
      .items()
      .map((item) => item.number({ minimum: 0 }));
    if (edges.length === 0) throw section.at(name).unexpected('a frequency in Hz');
    [settings[key]] = edges;
    if (edges.length > 1 && !chosen.has(key))
      fallbacks.push(
        `Of the pipeline file's ${name} for ALFF (${edges.join(', ')} Hz), only the first is used. Set ${key} in the config for another.`,
      );
  }
}

export function translateHomogeneity(root: ConfigValue, translation: Translation): void {
  const section = root.at('regional_homogeneity').only(['run', 'target_space', 'cluster_size']);
  if (!addMeasures(section, ['reho'], translation)) return;
  const size = section.at('cluster_size').checked({ kind: 'number', choices: [7, 19, 27] });
  translation.settings.rehoNeighbors = size as 7 | 19 | 27;
}

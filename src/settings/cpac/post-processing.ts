import type { ConfigValue } from '../config-value.js';
import { isOn, type Translation } from './translation.js';

/** Raw and z-scored maps are always both written, so only the smoothing is a choice. */
export function translatePostProcessing(
  root: ConfigValue,
  { settings, chosen, fallbacks }: Translation,
) {
  const section = root.at('post_processing').only(['spatial_smoothing', 'z-scoring']);
  section.at('z-scoring').only(['run', 'output']);
  const smoothing = section
    .at('spatial_smoothing')
    .only(['run', 'output', 'smoothing_method', 'fwhm']);
  const listed = (key: string, choices: string[]) =>
    smoothing
      .at(key)
      .items()
      .map((item) => item.choice(choices));
  const smooths =
    isOn(smoothing.at('run')) && listed('output', ['smoothed', 'nonsmoothed']).includes('smoothed');
  settings.fwhm = 0;
  if (!smooths) return;

  const widths = smoothing
    .at('fwhm')
    .items()
    .map((item) => item.number({ minimum: 0 }));
  if (widths.length === 0) throw smoothing.at('fwhm').unexpected('a width in mm');
  [settings.fwhm] = widths;
  if (widths.length > 1 && !chosen.has('fwhm')) {
    fallbacks.push(
      `Of the pipeline file's smoothing widths (${widths.join(', ')} mm), only the first is used. Give --fwhm for another.`,
    );
  }
  if (listed('smoothing_method', ['FSL', 'AFNI']).includes('AFNI')) {
    fallbacks.push(
      "The pipeline file asks for AFNI's smoothing up to a width; a Gaussian kernel of that width is used instead.",
    );
  }
}

import type { RemovalMethod } from '../../methods/denoise/aroma/remove.js';
import { classify } from '../../methods/denoise/aroma/rule.js';
import { cite } from '../../report/references.js';
import { counted, fixed } from '../../report/wording.js';
import type { AromaView } from './decomposition.js';

const REMOVALS: Record<RemovalMethod, string> = {
  nonaggr: 'non-aggressively, by subtracting their part of a least-squares fit of all components',
  aggr: 'aggressively, by regressing their time courses out',
  orthaggr: 'by regressing out their time courses, made orthogonal to the signal components',
};

export const noiseCount = ({ verdicts }: AromaView) =>
  verdicts.filter((verdict) => verdict.isNoise).length;

/** Whether a component's verdict is not the one that the rule gives. */
export const isOverruled = ({ features, verdicts }: AromaView, index: number) =>
  features !== undefined && classify(features[index]).isNoise !== verdicts[index].isNoise;

export const percent = (share: number) => `${fixed(100 * share, 1)} %`;

function decomposition({ source, mixing, fwhmMm }: AromaView): string {
  const components = counted(mixing.length, 'component');
  if (source === 'supplied') return `An existing ICA of the run, with ${components}, was used.`;
  const smoothing = fwhmMm ? `, with smoothing (FWHM ${fwhmMm} mm) for this step only` : '';
  return `The run was decomposed into ${components} by probabilistic spatial ICA ${cite('Beckmann and Smith, 2004')}${smoothing}.`;
}

function classification(aroma: AromaView): string {
  const { features, masks, verdicts } = aroma;
  if (!features) return `A supplied list marked ${noiseCount(aroma)} as noise.`;
  const ruled = features.filter((own) => classify(own).isNoise).length;
  const changed = verdicts.filter((_, index) => isOverruled(aroma, index)).length;
  const shares = masks
    ? ` (edge and CSF masks of ${percent(masks.edgeShare)} and ${percent(masks.csfShare)} of the brain)`
    : '';
  const correction =
    changed > 0
      ? ` A supplied list changed ${counted(changed, 'verdict')}, and marked ${noiseCount(aroma)} as noise.`
      : '';
  return `The rule of ICA-AROMA ${cite('Pruim et al., 2015')} classed ${ruled} as noise, from their correlation with head motion, high-frequency content, and edge and CSF fractions${shares}.${correction}`;
}

function removal(aroma: AromaView): string | false {
  const count = noiseCount(aroma);
  if (count === 0) return 'No component was removed.';
  return (
    aroma.method !== undefined &&
    `Before any nuisance regression, noise components were removed ${REMOVALS[aroma.method]}.`
  );
}

export const aromaSentences = (aroma: AromaView) =>
  [decomposition(aroma), classification(aroma), removal(aroma)].filter(Boolean).join(' ');

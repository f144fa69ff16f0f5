import { readMask } from '../../dataset/geometry-files.js';
import { readVolume } from '../../formats/nifti/reader.js';
import { readValue } from '../../formats/value-file.js';
import type { SectionWriter } from '../../pipeline/feature.js';
import type { Section } from '../../report/run-section.js';
import type { Traces } from '../denoise/report/data.js';
import { DENOISE } from '../denoise/steps.js';
import type { AromaView } from './decomposition.js';
import { aromaFigures, type AromaBackdrop } from './figures.js';
import { aromaSentences } from './sentences.js';
import { CLASSIFY } from './steps.js';

export const aromaSection = (view: AromaView, backdrop: AromaBackdrop): Section => ({
  figures: aromaFigures(view, backdrop),
  preparation: aromaSentences(view),
});

export const section: SectionWriter = async (run) => {
  const { aromaView, brainMask, meanImage } = run.of(CLASSIFY);
  const { denoising, traces } = run.of(DENOISE);
  const view = { ...(readValue(aromaView) as AromaView), method: denoising.aroma?.method };
  return aromaSection(view, {
    brain: await readMask(brainMask),
    meanImage: (await readVolume(meanImage)).values,
    plan: (readValue(traces) as Traces).plan,
  });
};

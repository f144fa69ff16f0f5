import { readMask } from '../../dataset/geometry-files.js';
import { readValue } from '../../formats/value-file.js';
import type { Mask } from '../../geometry/mask.js';
import type { SectionWriter } from '../../pipeline/feature.js';
import type { Section } from '../../report/run-section.js';
import { preprocessingFigures } from './figures.js';
import { preprocessingSentences } from './sentences.js';
import { PREPROCESS } from './steps.js';
import type { PreprocessingView } from './steps.js';

export const preprocessingSection = (view: PreprocessingView, brain: Mask): Section => ({
  figures: preprocessingFigures(view, brain),
  preparation: preprocessingSentences(view, brain),
});

export const section: SectionWriter = async (run) => {
  const { preprocessingView, brainMask } = run.of(PREPROCESS);
  return preprocessingSection(
    readValue(preprocessingView) as PreprocessingView,
    await readMask(brainMask),
  );
};

import { AROMA_METHODS } from '../../methods/denoise/strategy.js';
import { optionGroup } from './declaration.js';

const mask = (what: string) =>
  ({
    type: { kind: 'path' },
    defaultHelp: "from the run's own masks",
    help: `A mask of ${what}, in the runs' space, for classifying the components.`,
  }) as const;

export const AROMA_OPTIONS = optionGroup('ICA-AROMA', {
  aroma: {
    type: { kind: 'choice', choices: [...AROMA_METHODS, 'none'] },
    default: 'none',
    help: 'Remove the motion components of an ICA before the confounds are regressed out; see docs/aroma.md.',
  },
  aromaSource: {
    type: { kind: 'choice', choices: ['auto', 'compute'] },
    default: 'auto',
    help: "auto uses a run's existing decomposition if it has one; compute never does.",
  },
  aromaComponents: {
    placeholder: 'N|auto',
    type: { kind: 'number', integer: true, minimum: 2, words: ['auto'] },
    default: 'auto',
    help: 'The number of components; auto estimates it for each run.',
  },
  aromaFwhm: {
    placeholder: 'MM',
    type: { kind: 'number', minimum: 0 },
    default: 6,
    help: 'The smoothing for the decomposition. The denoised image is not smoothed.',
  },
  aromaCsfMask: mask('the ventricles'),
  aromaEdgeMask: mask("the brain's edge"),
  aromaOutMask: mask('what lies outside the brain'),
});

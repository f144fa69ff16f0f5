import { isBidsTemplate } from '../../bids/spaces.js';
import { TISSUES, type Tissue } from '../../methods/denoise/strategy.js';
import type { FinishedRun, Plan } from '../../pipeline/feature.js';
import { describing, product, type Product, type Sidecar } from '../../pipeline/product.js';
import { ANATOMY } from './steps.js';

/** The labels of a dseg image count from 1 in this order, as fMRIPrep's do. */
export const LABELLED_TISSUES = ['GM', 'WM', 'CSF'] as const;

export type Side = 'native' | 'template';

/** The images that are written in both spaces. */
export function imageProducts(side: Side) {
  const image = (id: string, suffix: string, entities = {}): Product => ({
    ...product(`${side}_${id}`, 'image', suffix, entities),
    ...(side === 'native' && { isNative: true }),
  });
  return {
    t1: image('t1', 'T1w', { desc: 'preproc' }),
    brain: image('brain', 'mask', { desc: 'brain' }),
    labels: image('labels', 'dseg'),
    tissue: (label: Tissue) => image(label, 'probseg', { label }),
  };
}

/** The field that resamples an image of `from` onto `to`. */
export const fieldProduct = (from: string, to: string): Product => ({
  ...product(`field_from_${from}`, 'image', 'xfm', { from, to, mode: 'image' }),
  isNative: true,
});

function commonFields(run: FinishedRun): Sidecar {
  const { spaceName, warpQuality } = run.of(ANATOMY);
  const { fallbacks, warnings } = run.notes();
  return {
    Sources: run.sources,
    Template: spaceName,
    WarpQuality: warpQuality,
    Fallbacks: fallbacks,
    Warnings: warnings,
  };
}

export function anatomyProducts(spaceName: string): Plan['products'] {
  const described = describing(commonFields);
  const images = (['native', 'template'] as const).flatMap((side) => {
    const { t1, brain, labels, tissue } = imageProducts(side);
    const image = (each: Product, Description: string, fields: Sidecar = {}) =>
      described(each, (run) => ({
        Description,
        ...fields,
        ...(side === 'template' &&
          !isBidsTemplate(spaceName) && {
            SpatialReference: run.uriOf(run.of(ANATOMY).templateFiles.T1w),
          }),
      }));
    return [
      image(t1, 'The T1w image, corrected for bias.', { SkullStripped: false }),
      image(brain, 'The brain mask of the T1w image.', { Type: 'Brain' }),
      image(labels, 'The likeliest tissue of each voxel of the brain: 1 GM, 2 WM, 3 CSF.'),
      ...TISSUES.map((name) => image(tissue(name), `The probability of ${name}.`)),
    ];
  });
  const fields = [
    ['T1w', spaceName],
    [spaceName, 'T1w'],
  ].map(([from, to]) =>
    described(fieldProduct(from, to), () => ({
      Description: `The ITK displacement field that resamples an image from ${from} to ${to} space. It takes a point p of ${to} to p + u(p) in ${from}, in LPS millimetres, with the affine part included.`,
    })),
  );
  return [...images, ...fields];
}

import type { FinishedRun } from '../../pipeline/feature.js';
import { product, type PlannedProduct, type Product } from '../../pipeline/product.js';
import { ESTIMATE_FIELD } from './steps.js';

export const FIELD_IMAGE: Product = {
  ...product('fieldmap', 'image', 'fieldmap', { desc: 'preproc' }),
  datatype: 'fmap',
  isNative: true,
};

export const PLANNED_FIELD_IMAGE: PlannedProduct<FinishedRun> = {
  product: FIELD_IMAGE,
  sidecar(run) {
    const { source } = run.of(ESTIMATE_FIELD);
    return {
      Description: `The field from ${source.kind}, undistorted, on the grid of its first source. Outside the head it is extrapolated.`,
      Units: 'Hz',
      SkullStripped: false,
      Sources: source.files.map(run.uriOf),
      SpatialReference: run.uriOf(source.files[0]),
    };
  },
};

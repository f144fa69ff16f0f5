import { mirroredConnectivity } from '../../methods/local/vmhc.js';
import { fixedNeed } from '../../pipeline/memory.js';
import { cite } from '../../report/references.js';
import { requireGeometry, type MeasureMethod } from './method.js';

const DEFINITION =
  'Fisher’s z of the correlation of a voxel’s denoised series with that of its mirror image in the plane x = 0. ' +
  'The midline, and voxels whose mirror image was not analysed, were left out. ' +
  'No symmetric template was used, so the two voxels are only roughly homotopic.';

export const vmhcMethod: MeasureMethod<unknown, 'vmhc'> = {
  compute(series, geometry, _settings, { undetrended = series }) {
    const { rows, errorMm } = requireGeometry('VMHC', geometry, series).mirror();
    const pairedCount = rows.filter((row) => row >= 0).length;
    const warnings = [
      errorMm > 0.05 &&
        `The grid is not symmetric about x = 0, so VMHC takes the voxel nearest to each mirror image, up to ${Number(errorMm.toPrecision(2))} mm away.`,
      pairedCount < rows.length / 2 &&
        `Only ${pairedCount} of the ${rows.length} nodes have a node at their mirror image, so the others have no VMHC. Check that the midline lies at x = 0, and that the mask has both hemispheres.`,
    ].filter((warning) => warning !== false);
    return Promise.resolve([
      { measure: 'vmhc', values: mirroredConnectivity(undetrended, rows), warnings },
    ]);
  },
  memory: ({ seriesCount }) => fixedNeed(60 * seriesCount),
  fields: () => ({ Method: `${DEFINITION} Voxels that were left out are 0.` }),
  caption: () =>
    'Fisher’s z with the mirrored voxel. The template is not symmetric, and the midline is left out',
  sentences: () =>
    `Voxel-mirrored homotopic connectivity, VMHC ${cite('Zuo et al., 2010')}, was ${DEFINITION}`,
};

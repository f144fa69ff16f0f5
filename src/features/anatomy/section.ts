import { basename } from 'node:path';
import { html } from '../../formats/html.js';
import { readValue } from '../../formats/value-file.js';
import { maskWhere } from '../../geometry/mask.js';
import type { Anatomy } from '../../methods/anatomy/anatomy.js';
import type { SectionWriter } from '../../pipeline/feature.js';
import { outlineFigure } from '../../report/figures/slices.js';
import { figure } from '../../report/page.js';
import { anatomySentences } from './sentences.js';
import { ANATOMY } from './steps.js';
import { readTemplate } from './template.js';

export const section: SectionWriter = async (run) => {
  const { anatomy, warpedT1, t1w, spaceName, templateFiles } = run.of(ANATOMY);
  const { t1, brain, tissues, quality } = readValue(anatomy) as Anatomy;
  const { template } = await readTemplate(templateFiles);
  const tissue = (name: 'GM' | 'WM') =>
    outlineFigure(
      maskWhere(t1.grid, (voxel) => tissues[name][voxel] > 0.5),
      t1.values,
      `${name} over the T1w image`,
    );
  const white = maskWhere(template.t1.grid, (voxel) => template.priors.WM[voxel] > 0.5);
  return {
    tiles: [
      { label: 'Correlation with the template', value: quality.template_correlation.toFixed(2) },
      { label: 'Least Jacobian', value: quality.least_jacobian.toFixed(2) },
    ],
    figures: [
      html`<h3>Anatomy</h3>`,
      figure(
        outlineFigure(brain, t1.values, 'The brain mask over the T1w image'),
        'Brain mask',
        `Its outline over ${basename(t1w)}, corrected for bias. It should follow the brain’s edge.`,
      ),
      figure(
        [tissue('GM'), tissue('WM')],
        'Tissues',
        'Grey matter (above) and white matter (below). The rest of the mask is CSF.',
      ),
      figure(
        [
          outlineFigure(white, readValue(warpedT1) as Float32Array, 'The warped T1w image'),
          outlineFigure(white, template.t1.values, 'The template'),
        ],
        'The T1w image against the template',
        `The warped image (above) and ${spaceName} (below), each with the outline of the template’s white matter. The ventricles and the brain’s edge should lie alike in both.`,
      ),
    ],
    preparation: anatomySentences(spaceName),
  };
};

import { join } from 'node:path';
import { withThreads } from '../../compute/threads.js';
import { readFinite } from '../../dataset/finite-volume.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { writeItkField } from '../../formats/itk-field.js';
import type { NiftiSpace } from '../../formats/nifti/space.js';
import { writeVolume } from '../../formats/nifti/writer.js';
import { writeValue } from '../../formats/value-file.js';
import { maskVolume } from '../../geometry/mask.js';
import type { Anatomy } from '../../methods/anatomy/anatomy.js';
import { inverseWarp, normalise } from '../../methods/anatomy/normalise.js';
import { segment } from '../../methods/anatomy/segment.js';
import { TISSUES } from '../../methods/denoise/strategy.js';
import { implement, type StepContext } from '../../pipeline/step.js';
import { cropped, tissueLabels, warped, type Head } from './images.js';
import { fieldProduct, imageProducts, type Side } from './products.js';
import { ANATOMY } from './steps.js';
import { readTemplate } from './template.js';

async function writeHead(head: Head, side: Side, space: NiftiSpace, { fileOf }: StepContext) {
  const { t1, brain, labels, tissue } = imageProducts(side);
  await writeVolume(fileOf(t1), space, head.t1.values);
  await writeVolume(fileOf(brain), space, maskVolume(head.brain));
  await writeVolume(fileOf(labels), space, tissueLabels(head));
  for (const name of TISSUES) await writeVolume(fileOf(tissue(name)), space, head.tissues[name]);
}

function requireFit(doubts: string[], file: string, spaceName: string): void {
  if (doubts.length === 0) return;
  throw new BoldhubError(
    'invalid-data',
    `The warp of the T1w image to ${spaceName} failed: ${doubts.join('; ')}.`,
    {
      file,
      remedy:
        "Check that it shows a whole head, and its header's orientation and voxel sizes. Or choose another image with select.templates.t1w, or preprocess this participant with fMRIPrep.",
    },
  );
}

export const run = implement(ANATOMY, async ({ t1w, spaceName, templateFiles }, context) => {
  const { directory, fileOf, threadCount, onProgress } = context;
  const { space, volume: t1 } = await readFinite(t1w);
  const { space: templateSpace, template } = await readTemplate(templateFiles);
  const { toT1, quality, doubts } = await withThreads(threadCount, (threads) =>
    normalise(t1, template, { threads, onProgress: (fraction) => onProgress(0.7 * fraction) }),
  );
  requireFit(doubts, t1w, spaceName);
  const toTemplate = inverseWarp(toT1, t1.grid);
  const { corrected, brain, tissues } = segment(t1, template, toTemplate);
  onProgress(0.85);

  const head = { t1: corrected, brain, tissues };
  const inTemplate = warped(head, toT1);
  await writeHead(head, 'native', space, context);
  await writeHead(inTemplate, 'template', templateSpace, context);
  await writeItkField(fileOf(fieldProduct('T1w', spaceName)), templateSpace, toT1);
  await writeItkField(fileOf(fieldProduct(spaceName, 'T1w')), space, toTemplate);
  const [anatomy, warpedT1] = ['anatomy.bin', 'warped.bin'].map((name) => join(directory, name));
  await writeValue(anatomy, { ...cropped(head), toT1, quality } satisfies Anatomy);
  await writeValue(warpedT1, inTemplate.t1.values);
  return { anatomy, warpedT1, warpQuality: quality };
});

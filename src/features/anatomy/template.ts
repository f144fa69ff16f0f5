import { join } from 'node:path';
import { readFinite } from '../../dataset/finite-volume.js';
import {
  ANATOMY_FILES,
  isFetched,
  TEMPLATE_NAMES,
  templatePath,
} from '../../dataset/templateflow/files.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { suggest } from '../../errors/suggestion.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { describeGrid, sameGrid } from '../../geometry/grid.js';
import { maskWhere } from '../../geometry/mask.js';
import type { AnatomicalTemplate } from '../../methods/anatomy/anatomy.js';

export type TemplateFiles = Record<keyof typeof ANATOMY_FILES, string>;

const REPLACE = 'Delete the file and fetch it again, or put a sound one in its place.';

/** Finds a template's images in TemplateFlow's folder, and checks their headers. */
export async function findTemplate(template: string, home: string) {
  const files = Object.fromEntries(
    Object.entries(ANATOMY_FILES).map(([kind, name]) => [
      kind,
      join(home, templatePath({ template, name })),
    ]),
  ) as TemplateFiles;
  for (const file of Object.values(files)) {
    if (await isFetched(file)) continue;
    const remedy = TEMPLATE_NAMES.includes(template)
      ? `Run "boldhub templates ${template}", or give --templateflow-home.`
      : `"boldhub templates ${template}" cannot fetch it, so put tpl-${template}_{${Object.values(ANATOMY_FILES).join(',')}} in that folder. ${suggest(template, TEMPLATE_NAMES)}`;
    throw new BoldhubError('missing-input', `This file of the template ${template} is missing.`, {
      file,
      remedy,
    });
  }
  const header = await readNiftiHeader(files.T1w);
  for (const file of Object.values(files)) {
    const { grid, volumeCount } = await readNiftiHeader(file);
    if (volumeCount === 1 && sameGrid(grid, header.grid)) continue;
    const problem = `Found ${volumeCount} volume(s) of ${describeGrid(grid)}; expected one on the grid of the template's T1w image, ${describeGrid(header.grid)}.`;
    throw new BoldhubError('invalid-data', problem, { file, remedy: REPLACE });
  }
  return { files, header };
}

async function readProbabilities(file: string): Promise<Float32Array> {
  const { values } = (await readFinite(file)).volume;
  const most = values.reduce((a, b) => Math.max(a, b), -Infinity);
  if (most > 0.5 && most < 1.1) return values;
  const problem = `Its largest value is ${most}; expected a map that reaches about 1.`;
  throw new BoldhubError('invalid-data', problem, { file, remedy: REPLACE });
}

export async function readTemplate(files: TemplateFiles) {
  const { space, volume: t1 } = await readFinite(files.T1w);
  const [inBrain, GM, WM, CSF] = await Promise.all(
    [files.brain, files.GM, files.WM, files.CSF].map(readProbabilities),
  );
  const template: AnatomicalTemplate = {
    t1,
    brain: maskWhere(t1.grid, (voxel) => inBrain[voxel] > 0.5),
    priors: { GM, WM, CSF },
  };
  return { space, template };
}

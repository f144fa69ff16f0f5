// A raw study of one simulated head, and TemplateFlow's folder with its template.
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { createRandom } from '../../src/compute/random.js';
import { ANATOMY_FILES, templatePath } from '../../src/dataset/templateflow/files.js';
import { spaceOfGrid } from '../../src/formats/nifti/space.js';
import { writeVolume, writeVolumes } from '../../src/formats/nifti/writer.js';
import { maskVolume } from '../../src/geometry/mask.js';
import { temporaryFolder } from './folders.js';
import { centredGrid, paint, simulatedPerson, simulatedTemplate, tissuesAt } from './heads.js';

export const SPACE = 'MNI152NLin2009cAsym';
const VOLUME_COUNT = 40;

function placed(...parts: string[]) {
  mkdirSync(dirname(join(...parts)), { recursive: true });
  return join(...parts);
}

async function templateHome() {
  const home = temporaryFolder({});
  const { t1, brain, priors } = simulatedTemplate();
  const images = { T1w: t1.values, brain: maskVolume(brain), ...priors };
  for (const kind of Object.keys(images) as (keyof typeof images)[]) {
    const file = placed(home, templatePath({ template: SPACE, name: ANATOMY_FILES[kind] }));
    await writeVolume(file, spaceOfGrid(t1.grid, 4), images[kind]);
  }
  return home;
}

/** Every name is a path below the dataset. All show the same person. */
export async function anatomyStudy(names: string[]) {
  const bids = temporaryFolder({
    'dataset_description.json': JSON.stringify({ Name: 'Simulated', BIDSVersion: '1.10.0' }),
    'task-rest_bold.json': JSON.stringify({ TaskName: 'rest', RepetitionTime: 2 }),
  });
  const person = simulatedPerson();
  const grid = centredGrid([32, 38, 30], 5);
  const mean = paint(grid, (point) => {
    const { WM, GM, CSF } = tissuesAt(person.toTemplate(point));
    return 700 * WM + 950 * GM + 1300 * CSF;
  });
  const random = createRandom(1);
  for (const name of names) {
    const file = placed(bids, name);
    if (!name.includes('_bold')) {
      await writeVolume(file, spaceOfGrid(person.t1.grid, 1), person.t1.values);
      continue;
    }
    const volumes = Array.from({ length: VOLUME_COUNT }, () =>
      mean.map((value) => Math.abs(value + 8 * random.normal())),
    );
    await writeVolumes(file, spaceOfGrid(grid, 1), volumes, {
      volumeCount: VOLUME_COUNT,
      repetitionTimeSeconds: 2,
    });
  }
  const settings = {
    outputSpaces: [SPACE],
    templateflowHome: await templateHome(),
    skipBidsValidator: true,
    nCpus: 1,
  };
  return { bids, out: join(temporaryFolder({}), 'out'), settings, person };
}

// Records a release for releases.test.ts: node test/releases/record.js <built checkout> <version>
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { brotliCompressSync } from 'node:zlib';
import { simulateStudy } from '../../dist/demo/study.js';
import { readVolume } from '../../dist/formats/nifti/reader.js';
import { writeVolume } from '../../dist/formats/nifti/writer.js';
import { exportsOf, fileNamesOf, optionsOf, runIn } from './surface.js';

const CONFIG = `strategies:
  own:
    regressors: [motion, globalSignal]
    censor: { fd: 0.5 }
measures: [dcw, ecw, lfcdb]
degreeThreshold: r=0.25
atlas: atlas.nii.gz
permutations: 8
sink:
  substitutions:
    - [_desc-denoised_, _desc-clean_]
`;

const [checkout, version] = [resolve(process.argv[2]), process.argv[3]];
const study = mkdtempSync(join(tmpdir(), 'study-'));
const func = join(study, 'input/sub-01/func/sub-01_task-rest_space-MNI152NLin2009cAsym');

await simulateStudy(join(study, 'input'), {
  participantCount: 3,
  voxelSizeMm: 24,
  volumeCount: 60,
});
const { header, values } = await readVolume(`${func}_desc-brain_mask.nii.gz`);
const labels = Float32Array.from(values, (inside, voxel) => inside * (1 + (voxel % 4)));
await writeVolume(join(study, 'atlas.nii.gz'), header.space, labels);
for (const extension of ['nii.gz', 'json'])
  cpSync(
    `${func}_desc-preproc_bold.${extension}`,
    join(study, `raw/sub-01/func/sub-01_task-rest_bold.${extension}`),
  );
writeFileSync(join(study, 'config.yml'), CONFIG);
for (const level of ['participant', 'group'])
  runIn(study, checkout, `input output ${level} --config config.yml`);

const files = readdirSync(study, { recursive: true, withFileTypes: true })
  .filter((entry) => entry.isFile())
  .map(({ parentPath, name }) => relative(study, join(parentPath, name)))
  // The logs of time and memory describe a machine, and no job reads them.
  .filter((path) => !path.startsWith('output/logs/') || path.startsWith('output/logs/runs/'))
  .map((path) => [path, readFileSync(join(study, path), 'latin1')]);
const surface = {
  exports: exportsOf(checkout),
  ...optionsOf(checkout),
  fileNames: fileNamesOf(checkout, study),
};
const folder = join(import.meta.dirname, version);
mkdirSync(folder, { recursive: true });
writeFileSync(join(folder, 'study.json.br'), brotliCompressSync(JSON.stringify(files)));
writeFileSync(join(folder, 'surface.json'), `${JSON.stringify(surface, null, 2)}\n`);

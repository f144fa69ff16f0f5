// What programs may rely on in a built checkout, read in the same way for every release.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

/** The names of the values and types of each entry point. */
export function exportsOf(checkout) {
  const { exports } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
  const entries = Object.entries(exports).filter(([, { types }]) => types);
  const files = entries.map(([, { types }]) => join(checkout, types));
  const program = ts.createProgram(files, { noLib: true, noResolve: true, types: [] });
  const checker = program.getTypeChecker();
  return entries.flatMap(([entry], at) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(files[at])))
      .map(({ name }) => `${entry} ${name}`),
  );
}

/** The flags and config keys that the tables of docs/options.md give as accepted. */
export function optionsOf(checkout) {
  const [own, others] = readFileSync(join(checkout, 'docs/options.md'), 'utf8')
    .split('These are errors')[0]
    .split('## The config file');
  const cells = (text, column) =>
    text
      .split('\n')
      .flatMap((line) => (line.startsWith('|') ? line.split(/(?<!\\)\|/)[column] : []));
  return {
    flags: cells(own + others, 1).flatMap((cell) => cell.match(/(?<=[` ])--?[a-z][\w-]*/g) ?? []),
    configKeys: cells(own, 2).flatMap((cell) => /^ `([\w.]+)` +$/.exec(cell)?.[1] ?? []),
  };
}

const EVERY_OUTPUT = [
  'input planned participant --atlas atlas.nii.gz --save-graph parcels voxels --aroma aggr --save-removed --strategy none --measures dcb dcw ecb ecw lfcdb lfcdw --eigenvector-threshold r=0.3',
  'raw planned participant --template atlas.nii.gz --skip-bids-validator --strategy none',
];

export const runIn = (study, checkout, line) =>
  execFileSync(process.execPath, [join(checkout, 'dist/cli/main.js'), ...line.split(' ')], {
    cwd: study,
    encoding: 'utf8',
    stdio: 'pipe',
  });

/** The names of a participant's outputs with every feature on. */
export const fileNamesOf = (checkout, study) =>
  EVERY_OUTPUT.flatMap((line) =>
    runIn(study, checkout, `${line} --participant-label 01 --dry-run`).match(/(?<=^ {4})sub-.*/gm),
  );

// An ESLint rule for the layers of src/. It sees every import: static, dynamic, and of types.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import ts from 'typescript';

/** A folder imports only from itself and from the rows below its own; see docs/architecture.md. */
const LAYERS = [
  ['cli', 'index.ts'],
  ['cluster', 'demo'],
  ['levels'],
  ['features'],
  ['pipeline'],
  ['dataset', 'settings'],
  ['report', 'io'],
  ['workflow', 'bids'],
  ['methods'],
  ['formats'],
  ['geometry', 'signal'],
  ['compute'],
  ['errors'],
];
/** These compute on numbers in memory. They name no files, and the engine knows nothing of them. */
const NUMERICAL = ['methods', 'geometry', 'signal'];
/** In these, no two folders import each other either, so that each can be read by itself. */
const MADE_OF_PARTS = ['features', 'levels', 'methods'];

const importsIn = (text) => ts.preProcessFile(text).importedFiles;
const targetOf = (file, name) => join(dirname(file), name.replace(/\.js$/, '.ts'));

const known = new Map();

/** The files that a file on disk imports by relative paths. */
function importedBy(file) {
  if (!existsSync(file)) return [];
  const { mtimeMs } = statSync(file);
  if (known.get(file)?.mtimeMs !== mtimeMs) {
    const names = importsIn(readFileSync(file, 'utf8')).map(({ fileName }) => fileName);
    const targets = names
      .filter((name) => name.startsWith('.'))
      .map((name) => targetOf(file, name));
    known.set(file, { mtimeMs, targets });
  }
  return known.get(file).targets;
}

/** The shortest chain of imports from `start` to a file that passes a test, if there is one. */
function chainTo(isGoal, start, next = importedBy) {
  const chains = new Map([[start, [start]]]);
  for (const [file, chain] of chains) {
    if (isGoal(file)) return chain;
    for (const each of next(file)) if (!chains.has(each)) chains.set(each, [...chain, each]);
  }
  return undefined;
}

function problemWith(file, name, root) {
  const partsOf = (path) => relative(root, path).split(sep);
  const [folder] = partsOf(file);
  if (!name.startsWith('.'))
    return (
      NUMERICAL.includes(folder) &&
      /^(node:)?fs(\/|$)/.test(name) &&
      `${folder}/ does not touch the disk.`
    );

  const target = targetOf(file, name);
  const [other] = partsOf(target);
  const [row, otherRow] = [folder, other].map((each) =>
    LAYERS.findIndex((layer) => layer.includes(each)),
  );
  const isEngineLeak = folder === 'workflow' && NUMERICAL.includes(other);
  if (row < 0 || (other !== folder && (otherRow <= row || isEngineLeak)))
    return `${folder} may not import from ${other}; see the layers in docs/architecture.md.`;
  if (other !== folder) return false;

  const circle = chainTo((each) => each === file, target);
  if (circle)
    return `This import closes a circle: ${circle.map((each) => relative(root, each)).join(' → ')}.`;

  const partOf = (path) =>
    partsOf(path).length > 2 ? join(root, ...partsOf(path).slice(0, 2)) : path;
  if (!MADE_OF_PARTS.includes(folder) || partOf(file) === partOf(target)) return false;
  const partsUsedBy = (part) =>
    (part.endsWith('.ts') ? [part] : ts.sys.readDirectory(part, ['.ts']).map((each) => join(each)))
      .flatMap(importedBy)
      .filter((each) => partsOf(each)[0] === folder)
      .map(partOf);
  const folders = chainTo((each) => each === partOf(file), partOf(target), partsUsedBy);
  return (
    folders &&
    `These folders import each other: ${folders.map((each) => relative(root, each)).join(' → ')}.`
  );
}

export const layersRule = {
  create: (context) => ({
    Program() {
      const { cwd, filename, sourceCode } = context;
      for (const { fileName, pos } of importsIn(sourceCode.text)) {
        const message = problemWith(filename, fileName, join(cwd, 'src'));
        if (message) context.report({ loc: sourceCode.getLocFromIndex(pos), message });
      }
    },
  }),
};

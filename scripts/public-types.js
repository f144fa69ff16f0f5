import { existsSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

const RELATIVE_IMPORT = /(?:from |import\(?\s*)['"](\.\.?\/[^'"]+)\.js['"]/g;

/** The declarations in `folder` that the package's entry points reach: relative path → text. */
export function publicTypes(folder) {
  const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
  const entries = Object.values(exports).flatMap(({ types }) => types ?? []);
  const files = new Set(entries.map((entry) => posix.relative('dist', entry)));
  const texts = new Map();
  for (const file of files) {
    // A comment may quote an import, and a missing module is the type check's to report.
    if (!existsSync(`${folder}/${file}`)) continue;
    texts.set(file, readFileSync(`${folder}/${file}`, 'utf8'));
    for (const [, module] of texts.get(file).matchAll(RELATIVE_IMPORT))
      files.add(posix.join(posix.dirname(file), `${module}.d.ts`));
  }
  return texts;
}

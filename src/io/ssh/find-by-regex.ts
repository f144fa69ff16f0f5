import { posix } from 'node:path';
import { matchEach } from '../regex-limit.js';
import { compilePattern, patternTitle } from '../sink/python-regex.js';
import type { Storage } from '../storage.js';

/** One name of a path: a slash in a character class does not end it. */
const NAME = /(?:\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|[^/])+/gsu;

/**
 * The files that a path of regular expressions matches. A folder's expression must match its whole
 * name. The file's must match from the start of its name, like Python's `re.match` in Nipype.
 */
export async function findByRegex(storage: Storage, pattern: string): Promise<string[]> {
  const names = pattern.match(NAME) ?? [];
  let paths = [pattern.startsWith('/') ? '/' : ''];
  for (const [index, name] of names.entries()) {
    const isLast = index === names.length - 1;
    if (!isLast && /^(\.\.?|[\w-]+)$/.test(name)) {
      paths = paths.map((path) => posix.join(path, name));
      continue;
    }
    const { source, flags } = compilePattern(name);
    const regex = new RegExp(`^(?:${source})${isLast ? '' : '$'}`, flags.replace('g', ''));
    const found: string[] = [];
    for (const folder of paths) {
      const entries = (await storage.list(folder)).filter(({ isFolder }) => isFolder !== isLast);
      const listed = entries.map((entry) => entry.name);
      const fits = matchEach(patternTitle(name), listed, (each) => regex.test(each));
      for (const each of listed.filter((_, at) => fits[at])) found.push(posix.join(folder, each));
    }
    paths = found;
  }
  return names.length > 0 ? paths : [];
}

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';

const ROOT = join(import.meta.dirname, '..');
const read = (path) => readFileSync(join(ROOT, path), 'utf8');
const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]);

const filesIn = (folder, extension) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(extension))
    .map((name) => join(folder, name));

const proseOf = (page) => read(page).replace(/^ *```[^]*?^ *```/gm, '');

/** The anchors that GitHub gives to a page's headings. */
const anchorsOf = (page) =>
  captures(proseOf(page), /^#+ (.+)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  );

function resolves(page, link) {
  const [path, anchor] = link.split('#');
  const target = path === '' ? page : join(dirname(page), path);
  if (!existsSync(join(ROOT, target))) return false;
  return anchor === undefined || anchorsOf(target).includes(anchor);
}

describe('the manual', () => {
  const pages = filesIn('docs', '.md');
  const linksOf = (page) =>
    captures(proseOf(page).replace(/`[^`\n]*`/g, ''), /\]\(([^)\s]+)\)/g).filter(
      (link) => !/^[a-z]+:/.test(link),
    );

  it('has no broken link or anchor', () => {
    const broken = ['README.md', ...pages].flatMap((page) =>
      linksOf(page)
        .filter((link) => !resolves(page, link))
        .map((link) => `${page}: ${link}`),
    );
    expect(broken).toEqual([]);
  });

  it('is linked from the README, page by page', () => {
    expect(linksOf('README.md').map((link) => join(link))).toEqual(expect.arrayContaining(pages));
  });

  it('names every export of boldhub', () => {
    const names = captures(read('src/index.ts'), /(\w+)(?:,|\s+\})/g);
    const page = read('docs/library.md');
    expect(names).toContain('runParticipant');
    expect(names.filter((name) => !new RegExp(`\`${name}[\`(]`).test(page))).toEqual([]);
  });
});

describe('the troubleshooting page', () => {
  const tables = read('docs/troubleshooting.md')
    .split(/^## /m)
    .slice(1)
    .map((section) => captures(section, /^\| `([^`]+)`/gm));

  it('quotes messages whose fixed parts are all in one source file', () => {
    // A long message is several literals joined by +.
    const sources = filesIn('src', '.ts').map((file) =>
      read(file).replace(/['"`] \+\s+['"`]/g, ''),
    );
    const isInSource = (message) =>
      sources.some((source) => message.split('…').every((part) => source.includes(part.trim())));
    expect(tables.flat().length).toBeGreaterThan(30);
    expect(tables.flat().filter((message) => !isInSource(message))).toEqual([]);
  });

  it('is in alphabetical order', () => {
    const wordsOf = (message) =>
      message
        .toLowerCase()
        .replace(/[^a-z ]/g, '')
        .replace(/ +/g, ' ')
        .trim();
    for (const messages of tables) {
      expect(messages.map(wordsOf)).toEqual(messages.map(wordsOf).sort());
    }
  });
});

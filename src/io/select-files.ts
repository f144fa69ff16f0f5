import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import { isFolder, LocalFolder } from './local-folder.js';
import { compareNaturally } from './natural-order.js';
import { fillTemplate, type Fields } from './template/fill.js';

export interface SelectFilesOptions<Key extends string = string> {
  /** A template for each output. */
  templates: Readonly<Record<Key, string>>;
  fields?: Fields;
  /** Where relative templates start; by default the current folder. */
  baseDirectory?: string;
  /** Which outputs are lists even when one file matches. Default: none. */
  forceLists?: boolean | readonly NoInfer<Key>[];
  /** Whether a template without a match is an error, or gives an empty list. Default: true. */
  raiseOnEmpty?: boolean;
  /** Whether lists are in natural order. Default: true. */
  sortFilelist?: boolean;
}

export interface MatchTemplateOptions {
  template: string;
  /** Fields to hold fixed; `null` drops a field's optional parts. The others are left open. */
  fields?: Fields;
  baseDirectory?: string;
}

export interface TemplateMatch {
  path: string;
  /** The open fields. Those of an optional part that the path lacks are left out. */
  fields: Record<string, string | number | boolean>;
}

/** Opens a folder to search in, which must exist. */
export async function openFolder(path: string): Promise<LocalFolder> {
  const folder = new LocalFolder(path);
  if (await isFolder(folder.path)) return folder;
  throw new BoldhubError('missing-input', 'There is no such folder.', {
    file: folder.path,
    remedy: 'Check the path; in a container, check that it is mounted.',
  });
}

/** Nipype's SelectFiles: for each template, the absolute path that matches, or a list of them. */
export async function selectFiles<Key extends string>({
  templates,
  fields = {},
  baseDirectory = '.',
  forceLists = false,
  raiseOnEmpty = true,
  sortFilelist = true,
}: SelectFilesOptions<Key>): Promise<Record<Key, string | string[]>> {
  const keys = Object.keys(templates) as Key[];
  const listed = forceLists === true ? keys : forceLists || [];
  for (const key of listed) {
    if (keys.includes(key)) continue;
    throw new BoldhubError('usage', `forceLists names "${key}", which is not a template.`, {
      remedy: suggest(key, keys),
    });
  }
  const searches = keys.map((key) => ({ key, patterns: fillTemplate(templates[key], fields) }));
  const folder = await openFolder(baseDirectory);

  const outputs: [Key, string | string[]][] = [];
  for (const { key, patterns } of searches) {
    const paths = (await folder.find(patterns)).map(({ path }) => path);
    if (paths.length === 0 && raiseOnEmpty) {
      const tried = patterns.map(({ text }) => text).join(' or ') || templates[key];
      const [unreadable] = folder.unreadable;
      throw new BoldhubError('missing-input', `Nothing matches the "${key}" template, ${tried}.`, {
        file: folder.path,
        remedy: unreadable
          ? `This user may not read ${unreadable}; check its permissions.`
          : 'Check the template, its fields and the base folder.',
      });
    }
    if (sortFilelist) paths.sort(compareNaturally);
    outputs.push([key, paths.length === 1 && !listed.includes(key) ? paths[0] : paths]);
  }
  return Object.fromEntries(outputs) as Record<Key, string | string[]>;
}

/** A template run backwards: every match in natural order, with the values of its open fields. */
export async function matchTemplate({
  template,
  fields = {},
  baseDirectory = '.',
}: MatchTemplateOptions): Promise<TemplateMatch[]> {
  const patterns = fillTemplate(template, fields, true);
  const matches = await (await openFolder(baseDirectory)).find(patterns);
  return matches
    .map((match) => ({ path: match.path, fields: match.fields }))
    .sort((a, b) => compareNaturally(a.path, b.path));
}

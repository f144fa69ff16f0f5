import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import { compareNaturally } from './natural-order.js';
import { escapeGlob } from './storage.js';
import { templateError } from './template/parse.js';
import { percentFormat } from './template/percent-format.js';
import type { Scalar } from './template/python-format.js';

/** A list stands for one search for each of its items. */
export type GrabArgument = Scalar | readonly Scalar[];

/** One path, a list with an entry for each match or each search, or `null` for nothing. */
export type Grabbed = string | (string | string[])[] | null;

export interface GrabOptions<Out extends string = string> {
  /** With Python's %-formats; for every output that `fieldTemplate` does not name. */
  template?: string;
  fieldTemplate?: Readonly<Partial<Record<Out, string>>>;
  /** For each output, lists of arguments: fields' names, or values. Default: all fields, in order. */
  templateArgs?: Readonly<Partial<Record<Out, readonly (readonly GrabArgument[])[]>>>;
  fields?: Readonly<Record<string, GrabArgument | undefined>>;
  /** Default: the keys of `templateArgs` and `fieldTemplate`, or else `outfiles`. */
  outfields?: readonly Out[];
  /** Whether each search's matches are in natural order. Default: true. */
  sortFilelist?: boolean;
  /** Whether a search without a match is an error. Default: true. */
  raiseOnEmpty?: boolean;
  /** Whether a search without a match is left out, or makes its output `null`. Default: false. */
  dropBlankOutputs?: boolean;
}

const ESCAPES = {
  glob: escapeGlob,
  regex: (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'),
};

const isList = (argument: GrabArgument): argument is readonly Scalar[] => Array.isArray(argument);
const isScalar = (value: unknown) => ['string', 'number', 'boolean'].includes(typeof value);

/** The outputs that these options give. */
export function grabOutputs({ outfields, templateArgs, fieldTemplate }: GrabOptions): string[] {
  const named = Object.keys({ ...templateArgs, ...fieldTemplate });
  if (!outfields) return named.length > 0 ? named : ['outfiles'];
  const stray = named.find((key) => !outfields.includes(key));
  if (stray === undefined) return [...outfields];
  const problem = `There is a template or arguments for "${stray}", which is not in outfields.`;
  throw new BoldhubError('usage', problem, { remedy: suggest(stray, outfields) });
}

function patternsOf(key: string, options: GrabOptions, escape: (text: string) => string): string[] {
  const { fields = {} } = options;
  const template = options.fieldTemplate?.[key] ?? options.template;
  if (!template) {
    const remedy = 'Set template, or give it one in fieldTemplate.';
    throw new BoldhubError('usage', `The output "${key}" has no template.`, { remedy });
  }
  const lists = options.templateArgs?.[key] ?? [Object.keys(fields)];
  if (![lists, ...lists].every(Array.isArray)) {
    const remedy = "Write them like [['subject', 'run']].";
    throw templateError(template, 'Its arguments are not a list of lists.', remedy);
  }
  return (lists.length > 0 ? lists : [[]]).flatMap((list) => {
    const values = list.map((item) => {
      const value = typeof item === 'string' && Object.hasOwn(fields, item) ? fields[item] : item;
      const items = [value].flat();
      if (value !== undefined && items.length > 0 && items.every(isScalar)) return value;
      const problem = `The argument ${JSON.stringify(item)} has no usable value.`;
      throw templateError(template, problem, 'Give text, a number, or a list of these.');
    });
    const lengths = [...new Set(values.filter(isList).map(({ length }) => length))];
    if (lengths.length > 1) {
      const problem = `Its lists of arguments differ in length: ${lengths.join(' and ')}.`;
      throw templateError(template, problem, 'Lists are read side by side; make them as long.');
    }
    return Array.from({ length: lengths[0] ?? 1 }, (_, i) => {
      const row = values.map((value) => (isList(value) ? value[i] : value));
      return row.length > 0 ? percentFormat(template, row, escape) : template;
    });
  });
}

/**
 * Nipype's DataGrabber on any back end. Every template is filled before the first search.
 * @param find The paths that one filled template matches.
 * @param syntax How `find` reads it, so that arguments can be made literal.
 */
export async function grab<Out extends string = 'outfiles'>(
  options: GrabOptions<Out>,
  find: (pattern: string) => Promise<string[]>,
  syntax: 'glob' | 'regex',
): Promise<Record<Out, Grabbed>> {
  const { sortFilelist = true, raiseOnEmpty = true, dropBlankOutputs = false } = options;
  const searches = grabOutputs(options).map(
    (key) => [key, patternsOf(key, options, ESCAPES[syntax])] as const,
  );
  const outputs: [string, Grabbed][] = [];
  for (const [key, patterns] of searches) {
    const results: (string | string[])[] = [];
    for (const pattern of patterns) {
      const paths = await find(pattern);
      if (paths.length === 1) results.push(paths[0]);
      else if (paths.length > 1) {
        results.push(sortFilelist ? paths.toSorted(compareNaturally) : paths);
      } else if (raiseOnEmpty) {
        const problem = `Nothing matches the "${key}" template, ${pattern}.`;
        const remedy = 'Check the template, its arguments, the base folder and its permissions.';
        throw new BoldhubError('missing-input', problem, { remedy });
      }
    }
    const isBlank = results.length < (dropBlankOutputs ? 1 : patterns.length);
    outputs.push([key, isBlank ? null : results.length === 1 ? results[0] : results]);
  }
  return Object.fromEntries(outputs) as Record<Out, Grabbed>;
}

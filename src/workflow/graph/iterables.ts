import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { checkField, optionsOf, type AnyNode } from './node.js';

export type Parameters = Record<string, unknown>;

/** One combination of a node's iterables, and the name of its folder. */
export interface Choice {
  values: Parameters;
  folder: string;
}

/** File systems allow 255 bytes in a name. */
const LONGEST_FOLDER_BYTES = 252;

const shortHash = (text: string) => createHash('sha1').update(text).digest('hex');

const textOf = (value: unknown) =>
  typeof value === 'string'
    ? value
    : inspect(value, { sorted: true, depth: null, maxArrayLength: null, maxStringLength: null });

/** As in Nipype: `_fwhm_4_subject_01`, with the fields in alphabetical order. */
export function parameterFolder(values: Parameters): string {
  const folder = Object.keys(values)
    .sort()
    .map((name) => `_${name}_${textOf(values[name])}`)
    .join('')
    .replaceAll('/', '..')
    .replace(/[\\[\](){}?:<>#!|"';\s\p{Cc}]/gu, '')
    .replaceAll(',', '.');
  return Buffer.byteLength(folder) > LONGEST_FOLDER_BYTES ? `_${shortHash(folder)}` : folder;
}

function combinations(node: AnyNode, lists: [string, readonly unknown[]][]): Parameters[] {
  if (!optionsOf(node).synchronize) {
    return lists.reduce<Parameters[]>(
      (partial, [name, list]) =>
        partial.flatMap((values) => list.map((value) => ({ ...values, [name]: value }))),
      [{}],
    );
  }
  if (lists.some(([, list]) => list.length !== lists[0][1].length)) {
    const lengths = lists.map(([name, list]) => `${name} has ${list.length}`).join(', ');
    const problem = `The synchronized iterables of "${node.name}" differ in length: ${lengths}.`;
    throw new BoldhubError('usage', problem);
  }
  return lists[0][1].map((_, at) =>
    Object.fromEntries(lists.map(([name, list]) => [name, list[at]])),
  );
}

/** The combinations that a node iterates over, given the present values of its `itersource`. */
export function choicesOf(node: AnyNode, source: Parameters): Choice[] {
  const { iterables } = optionsOf(node);
  const given = typeof iterables === 'function' ? iterables(source) : iterables;
  const lists = Object.entries(given ?? {}) as [string, readonly unknown[]][];
  if (lists.length === 0 || lists.some(([, list]) => !Array.isArray(list))) {
    const problem = `The iterables of "${node.name}" are ${inspect(given)}; expected a list for each field.`;
    throw new BoldhubError('usage', problem);
  }
  for (const [name] of lists) checkField(node, 'input', name);
  const taken = new Set<string>();
  return combinations(node, lists).map((values, index) => {
    let folder = parameterFolder(values);
    // Values may repeat, or differ only in case or in characters that a folder cannot have.
    if (taken.has(folder.toLowerCase())) folder = `_${shortHash(`${folder}/${index}`)}`;
    taken.add(folder.toLowerCase());
    return { values, folder };
  });
}

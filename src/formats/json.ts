import { isDeepStrictEqual } from 'node:util';
import { getNodeValue, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { Node, ParseError } from 'jsonc-parser';
import { BoldhubError } from '../errors/boldhub-error.js';
import { writeText } from './atomic-file.js';
import { quoted, readDecodedText, readText, refuseAssumedLetters } from './text.js';

const MAX_DEPTH = 100;

/** Python writes NaN and Infinity, which JSON lacks. Strings are matched so as to be skipped. */
const TOKENS = /"(?:[^"\\\n]|\\.)*"?|\bNaN\b|-?\bInfinity\b|[[\]{}]/g;

/** Returns the first key that its object has had before with another value. */
function conflictingKey(node: Node): Node | undefined {
  const seen = new Map<unknown, Node>();
  for (const child of node.children ?? []) {
    if (child.type === 'property') {
      const [key, value] = child.children ?? [];
      const earlier = seen.get(key.value);
      if (earlier && !isDeepStrictEqual(getNodeValue(earlier), getNodeValue(value))) return key;
      seen.set(key.value, value);
    }
    const conflict = conflictingKey(child);
    if (conflict) return conflict;
  }
  return undefined;
}

/** Strict JSON, except that Python's `NaN` and `Infinity` are read as null. */
export function parseJson(source: string, file: string): unknown {
  const refuse = (problem: string, remedy: string) =>
    new BoldhubError('invalid-data', problem, { file, remedy });
  if (source.trim() === '') throw refuse('The file is empty; expected JSON.', 'Restore it.');
  let depth = 0;
  const text = source.replace(TOKENS, (token) => {
    if ('[{'.includes(token)) depth++;
    else if (']}'.includes(token)) depth = Math.max(0, depth - 1);
    else if (!token.startsWith('"')) return 'null';
    if (depth <= MAX_DEPTH) return token;
    throw refuse(`The JSON is nested over ${MAX_DEPTH} deep.`, 'Check that it is the right file.');
  });
  const lineAt = (offset: number) => text.slice(0, offset).split('\n').length;

  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { disallowComments: true });
  if (errors.length > 0) {
    const { error, offset } = errors[0];
    const reason = printParseErrorCode(error).replace(/(?<=.)[A-Z]/g, ' $&');
    const rest = text.slice(offset).split('\n', 1)[0];
    throw refuse(
      `Line ${lineAt(offset)} is not valid JSON: ${reason.toLowerCase()} at ` +
        `${rest === '' ? 'the end' : quoted(rest)}.`,
      'JSON takes straight double quotes, no comments and no comma before a closing bracket.',
    );
  }
  const key = tree && conflictingKey(tree);
  if (key) {
    throw refuse(
      `Line ${lineAt(key.offset)} gives ${quoted(String(key.value))} a second, different value.`,
      'Keep only one.',
    );
  }
  return JSON.parse(text);
}

/** For settings, where a misread letter would change a path or a label, and so is refused. */
export async function readJson(file: string): Promise<unknown> {
  const { text, warnings } = await readDecodedText(file);
  const value = parseJson(text, file);
  if (warnings.length > 0) {
    for (const [token] of text.matchAll(TOKENS)) refuseAssumedLetters(token.slice(1, -1), file);
  }
  return value;
}

/** For metadata, which is read in a legacy code page too. */
export async function readJsonObject(file: string): Promise<Record<string, unknown>> {
  return asJsonObject(parseJson(await readText(file), file), file);
}

export const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export function asJsonObject(value: unknown, file: string): Record<string, unknown> {
  if (isMapping(value)) return value;
  const found = Array.isArray(value) ? 'a list' : quoted(String(JSON.stringify(value)));
  throw new BoldhubError('invalid-data', `Found ${found} where a JSON object was expected.`, {
    file,
    remedy: 'Write it as {"key": value, …}.',
  });
}

export function formatJson(value: unknown): string {
  return `${JSON.stringify(value, undefined, 2)}\n`;
}

export function writeJson(file: string, value: unknown): Promise<void> {
  return writeText(file, formatJson(value));
}

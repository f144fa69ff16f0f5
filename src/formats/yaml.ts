import { isAlias, isCollection, isNode, isPair, LineCounter, parseDocument, visit } from 'yaml';
import type { Document, Scalar, visitor } from 'yaml';
import { BoldhubError } from '../errors/boldhub-error.js';
import { messageOf } from '../errors/system-error.js';
import { readDecodedText, refuseAssumedLetters } from './text.js';

const MAX_YAML_BYTES = 2 ** 20;
const MAX_VALUES = 1_000_000;
const MAX_DEPTH = 100;

export interface YamlOptions {
  /** Dotted key paths whose values are text even without quotes, so that `01` is not 1. */
  textKeys?: readonly string[];
  /** For a file that names none. In 1.1, `On` and `no` are booleans and `<<` merges. */
  version?: '1.1' | '1.2';
}

function keepSpelling(scalar: Scalar): void {
  if (scalar.value !== null) scalar.value = scalar.source ?? scalar.value;
}

function keepText(document: Document, textKeys: readonly string[]): void {
  const asText: visitor = { Scalar: (_, scalar) => keepSpelling(scalar) };
  visit(document, {
    Pair(_, pair, ancestors) {
      const path = [...ancestors.filter(isPair), pair].map(({ key }) => String(key)).join('.');
      if (!textKeys.includes(path) || !isNode(pair.value)) return;
      visit(pair.value, {
        ...asText,
        Alias: (_, alias) => visit(alias.resolve(document) ?? null, asText),
      });
    },
  });
}

/** Counts what the aliases would expand to, without expanding them. */
function checkExpandedSize(document: Document, file: string): void {
  const refuse = (problem: string, remedy: string) =>
    new BoldhubError('invalid-data', problem, { file, remedy });
  const anchors = new Map<string, { count: number }>();
  const countOf = (node: unknown, depth: number): number => {
    if (isPair(node)) return countOf(node.key, depth) + countOf(node.value, depth);
    if (isAlias(node)) return anchors.get(node.source)?.count ?? 1;
    if (depth > MAX_DEPTH) {
      throw refuse(
        `The YAML is nested over ${MAX_DEPTH} deep.`,
        'Check that it is the right file.',
      );
    }
    // An alias inside its own anchor never ends.
    const size = { count: Infinity };
    if (isNode(node) && node.anchor) anchors.set(node.anchor, size);
    const items: unknown[] = isCollection(node) ? node.items : [];
    size.count = items.reduce<number>((sum, item) => sum + countOf(item, depth + 1), 1);
    return size.count;
  };
  if (countOf(document.contents, 0) <= MAX_VALUES) return;
  throw refuse(
    `The aliases expand to over ${MAX_VALUES.toLocaleString('en')} values, the limit for YAML.`,
    'Write the values out instead of nesting aliases (*name).',
  );
}

/** Reads a file of one YAML document. An empty file gives null; a repeated key is an error. */
export async function readYaml(
  file: string,
  { textKeys = [], version = '1.2' }: YamlOptions = {},
): Promise<unknown> {
  const { text, warnings } = await readDecodedText(file, MAX_YAML_BYTES);
  const lineCounter = new LineCounter();
  const document = parseDocument(text, {
    version,
    lineCounter,
    prettyErrors: false,
    logLevel: 'error',
  });
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    const { line } = lineCounter.linePos(fault.pos[0]);
    const found = text.split('\n')[line - 1].trim().slice(0, 80);
    const reason = fault.code === 'MULTIPLE_DOCS' ? 'A second document starts here' : fault.message;
    throw new BoldhubError(
      'invalid-data',
      `Line ${line} (${found}) is not valid YAML: ${reason}.`,
      {
        file,
        remedy:
          'Give each key once, indent and separate with plain spaces, and put single quotes around text that holds \\ or starts with { or *.',
        cause: fault,
      },
    );
  }
  checkExpandedSize(document, file);
  // YAML is Unicode. In any other encoding, accents are safe only in comments.
  if (warnings.length > 0)
    visit(document, { Scalar: (_, { source = '' }) => refuseAssumedLetters(source, file) });
  keepText(document, textKeys);
  try {
    return document.toJS({ maxAliasCount: -1 });
  } catch (cause) {
    throw new BoldhubError('invalid-data', `This is not valid YAML: ${messageOf(cause)}.`, {
      file,
      remedy: 'Put single quotes around text that starts with *.',
      cause,
    });
  }
}

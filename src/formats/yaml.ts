import { isNode, isPair, LineCounter, parseDocument, visit } from 'yaml';
import type { Document, Scalar, visitor } from 'yaml';
import { BoldhubError } from '../errors/boldhub-error.js';
import { messageOf } from '../errors/system-error.js';
import { quoted, readDecodedText } from './text.js';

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

/** YAML is Unicode. In any other encoding, accents are safe only in comments. */
function refuseAssumedCharacters(document: Document, file: string): void {
  visit(document, {
    Scalar(_, { source = '' }) {
      if (!/\P{ASCII}/u.test(source)) return;
      const problem = `The file is not in UTF-8, so ${quoted(source)} may be misread.`;
      throw new BoldhubError('invalid-data', problem, { file, remedy: 'Save it as UTF-8.' });
    },
  });
}

/** Reads a file of one YAML document. An empty file gives null; a repeated key is an error. */
export async function readYaml(
  file: string,
  { textKeys = [], version = '1.2' }: YamlOptions = {},
): Promise<unknown> {
  const { text, warnings } = await readDecodedText(file);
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
  if (warnings.length > 0) refuseAssumedCharacters(document, file);
  keepText(document, textKeys);
  try {
    return document.toJS();
  } catch (cause) {
    throw new BoldhubError('invalid-data', `This is not valid YAML: ${messageOf(cause)}.`, {
      file,
      remedy: 'Put single quotes around text that starts with *.',
      cause,
    });
  }
}

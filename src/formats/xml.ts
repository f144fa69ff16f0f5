import sax from 'sax';
import { BoldhubError } from '../errors/boldhub-error.js';
import { damagedFile } from './file-chunks.js';
import { wideEncoding } from './text.js';

// These hold for one child of the root, with all that is in it.
const MAX_BYTES = 2 ** 28;
const MAX_ELEMENTS = 2 ** 21;
const MAX_DEPTH = 32;

/** Text from a file, short enough for a message. */
export const quoted = (text: string) =>
  JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

export const overLimit = (file: string, found: string, limit: number | string) =>
  new BoldhubError('invalid-data', `Found ${found}; the limit is ${limit}.`, {
    file,
    remedy: 'Check that it is the right file, and not damaged.',
  });

const DECIMAL = /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i;

/** A decimal number, or C's spelling of NaN or infinity. */
function parseNumber(word: string): number | undefined {
  if (DECIMAL.test(word)) return Number(word);
  if (/^[-+]?nan$/i.test(word)) return NaN;
  if (/^[-+]?inf(inity)?$/i.test(word)) return word.startsWith('-') ? -Infinity : Infinity;
  return undefined;
}

/** An element whose accessors refuse what is missing or malformed, naming the file and the line. */
export class XmlElement {
  readonly children: XmlElement[] = [];
  readonly file: string;
  readonly name: string;
  readonly attributes: Partial<Record<string, string>>;
  readonly #line: number;
  text = '';

  constructor(file: string, line: number, { name, attributes }: sax.Tag) {
    this.file = file;
    this.name = name;
    this.attributes = attributes;
    this.#line = line;
  }

  /** @param problem Goes on from the element's name, as in "has no Key". */
  error(problem: string): BoldhubError {
    return damagedFile(this.file, `<${this.name}> on line ${this.#line} of the XML ${problem}.`);
  }

  all(name: string): XmlElement[] {
    return this.children.filter((child) => child.name === name);
  }

  optional(name: string): XmlElement | undefined {
    const found = this.all(name);
    if (found.length > 1) throw this.error(`has ${found.length} of <${name}>; expected one`);
    return found.at(0);
  }

  one(name: string): XmlElement {
    const found = this.optional(name);
    if (!found) throw this.error(`has no <${name}>`);
    return found;
  }

  allowOnly(...names: string[]): void {
    const other = this.children.find(({ name }) => !names.includes(name));
    if (other) throw other.error(`is not expected in <${this.name}>`);
  }

  attribute(name: string): string {
    const value = this.attributes[name];
    if (value === undefined) throw this.error(`has no ${name}`);
    return value.trim();
  }

  unexpected(name: string, expected: string): BoldhubError {
    return this.error(`has ${name}=${quoted(this.attribute(name))}; expected ${expected}`);
  }

  /** What the attribute's value stands for. */
  choice<T>(name: string, meanings: Record<string, T>): T {
    const value = this.attribute(name);
    if (Object.hasOwn(meanings, value)) return meanings[value];
    throw this.unexpected(name, `one of ${Object.keys(meanings).join(', ')}`);
  }

  number(name: string): number {
    const value = parseNumber(this.attribute(name)) ?? NaN;
    if (!Number.isFinite(value)) throw this.unexpected(name, 'a number');
    return value;
  }

  integer(name: string, min: number, max: number): number {
    const value = this.number(name);
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    throw this.unexpected(name, `a whole number from ${min} to ${max}`);
  }

  /** The numbers in the text, which white space separates. */
  numbers(expectedCount?: number): Float64Array {
    this.allowOnly();
    const values = new Float64Array(Math.min(expectedCount ?? Infinity, this.text.length));
    let count = 0;
    for (const [word] of this.text.matchAll(/\S+/g)) {
      const value = parseNumber(word);
      if (value === undefined) throw this.error(`holds ${quoted(word)}; expected a number`);
      values[count++] = value;
    }
    if (count !== (expectedCount ?? count))
      throw this.error(`holds ${count} numbers; expected ${expectedCount}`);
    return values.subarray(0, count);
  }
}

/** Goes by the first bytes, or else by the declaration. Only names can suffer from a wrong one. */
export function xmlDecoder(start: Buffer) {
  const declared = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(start.toString('latin1', 0, 99));
  try {
    return new TextDecoder(wideEncoding(start) ?? declared?.[1]);
  } catch {
    return new TextDecoder();
  }
}

/**
 * Yields the root, without its children, and then each child once it is whole. No DTD is loaded,
 * and only XML's own five entities are known.
 */
export async function* readXml(
  file: string,
  rootName: string,
  chunks: Iterable<Buffer> | AsyncIterable<Buffer>,
): AsyncGenerator<XmlElement, void> {
  const options = { position: true, strictEntities: true };
  const parser = sax.parser(true, options);
  const open: XmlElement[] = [];
  const ready: XmlElement[] = [];
  let [rootCount, byteCount, elementCount] = [0, 0, 0];
  parser.onerror = ({ message }) => {
    const reason = message.split('\n')[0].slice(0, 80).replace(/\.$/, '');
    const problem = `Line ${parser.line + 1} is not sound XML (${reason}); expected ${rootName}.`;
    throw damagedFile(file, problem);
  };
  parser.onopentag = (tag) => {
    const element = new XmlElement(file, parser.line + 1, tag as sax.Tag);
    if (open.length === 0) {
      if (rootCount++ > 0 || tag.name !== rootName)
        throw element.error(`is at the top; expected one <${rootName}>`);
      ready.push(element);
    } else if (open.length > 1) open[open.length - 1].children.push(element);
    if (open.push(element) > MAX_DEPTH) throw overLimit(file, 'deeply nested XML', MAX_DEPTH);
    if (++elementCount > MAX_ELEMENTS) throw overLimit(file, 'too many XML elements', MAX_ELEMENTS);
  };
  parser.ontext = parser.oncdata = (text) => {
    if (open.length > 1) open[open.length - 1].text += text;
  };
  parser.onclosetag = () => {
    const element = open.pop();
    if (!element || open.length !== 1) return;
    ready.push(element);
    byteCount = elementCount = 0;
  };
  let decoder;
  for await (const chunk of chunks) {
    if ((byteCount += chunk.length) > MAX_BYTES)
      throw overLimit(file, 'too long an XML element', `${MAX_BYTES / 2 ** 20} MiB`);
    decoder ??= xmlDecoder(chunk);
    parser.write(decoder.decode(chunk, { stream: true }));
    yield* ready.splice(0);
  }
  if (rootCount === 0) throw damagedFile(file, `Found no XML elements; expected <${rootName}>.`);
  if (open.length > 0) throw open[open.length - 1].error('never ends: the file is cut short');
  parser.close();
}

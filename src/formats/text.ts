import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { BoldhubError } from '../errors/boldhub-error.js';
import { whileReading } from './file-errors.js';

export const MAX_TEXT_BYTES = 64 * 2 ** 20;

export interface DecodedText {
  /** Without a byte-order mark, and with every line ending as `\n`. */
  text: string;
  warnings: string[];
}

type WideEncoding = 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

/** Goes by the byte-order mark, or else by the zeros that ASCII characters leave. */
export function wideEncoding(bytes: Buffer): WideEncoding | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start === 'fffe0000' || /^(?!00)..000000$/.test(start)) return 'utf-32le';
  if (start === '0000feff' || /^000000(?!00)..$/.test(start)) return 'utf-32be';
  if (start.startsWith('fffe')) return 'utf-16le';
  if (start.startsWith('feff')) return 'utf-16be';
  const sample = bytes.subarray(0, 1024);
  const zeros = [0, 0];
  sample.forEach((byte, index) => (zeros[index % 2] += Number(byte === 0)));
  if (Math.max(...zeros) <= sample.length / 4) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** Throws if the bytes are not valid in the encoding. */
function decodeWide(bytes: Buffer, encoding: WideEncoding): string {
  if (encoding.startsWith('utf-16'))
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  const characters: string[] = [];
  for (let at = 0; at < bytes.length; at += 4) {
    const code = encoding === 'utf-32le' ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    characters.push(String.fromCodePoint(code));
  }
  return characters.join('');
}

export function decodeText(bytes: Buffer, file: string): DecodedText {
  const refuse = (problem: string) =>
    new BoldhubError('invalid-data', problem, {
      file,
      remedy: 'Save it as plain text in UTF-8: not compressed, and not as a workbook.',
    });
  const warnings: string[] = [];
  const encoding = wideEncoding(bytes);
  let text: string;
  if (encoding) {
    try {
      text = decodeWide(bytes, encoding);
    } catch {
      throw refuse(`The file starts like ${encoding.toUpperCase()} text but does not go on so.`);
    }
  } else if (isUtf8(bytes)) {
    text = bytes.toString('utf8');
  } else {
    // Without `stream`, some Node.js releases decode this as Latin-1, which lacks € and quotes.
    text = new TextDecoder('windows-1252').decode(bytes, { stream: true }).replace(/^ï»¿/, '');
    warnings.push(
      `${file} is not UTF-8 and was read as Windows-1252; save it as UTF-8 if letters look wrong.`,
    );
  }
  if (text.includes('\0')) throw refuse('Found binary data where text was expected.');
  // DOS programs end a file with Ctrl-Z.
  if (text.endsWith('\x1a')) text = text.slice(0, -1);
  return { text: text.replace(/^\uFEFF+/, '').replace(/\r\r?\n?/g, toNewlines), warnings };
}

/** CR CR LF is one line ending, converted twice; CR CR alone is two. */
const toNewlines = (ending: string) => (ending === '\r\r' ? '\n\n' : '\n');

async function readLimited(file: string, maxBytes: number): Promise<Buffer> {
  if ((await stat(file)).size <= maxBytes) {
    // A pipe reports no size, so the read has a limit too.
    const chunks = (await createReadStream(file, { end: maxBytes }).toArray()) as Buffer[];
    const bytes = Buffer.concat(chunks);
    if (bytes.length <= maxBytes) return bytes;
  }
  throw new BoldhubError(
    'invalid-data',
    `The file is larger than ${maxBytes / 2 ** 20} MiB, the limit for text of its kind.`,
    { file, remedy: 'Check that it is the right file.' },
  );
}

/** Like `readText`, and also tells when the encoding had to be assumed. */
export async function readDecodedText(
  file: string,
  maxBytes = MAX_TEXT_BYTES,
): Promise<DecodedText> {
  return whileReading(file, async () => decodeText(await readLimited(file, maxBytes), file));
}

/** Reads UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252. Lines come back ending in `\n`. */
export async function readText(file: string): Promise<string> {
  return (await readDecodedText(file)).text;
}

/** For a path, label or key from a file whose encoding was assumed: only ASCII is certain. */
export function refuseAssumedLetters(text: string, file: string): void {
  if (!/\P{ASCII}/u.test(text)) return;
  const problem = `The file is not in UTF-8, so ${quoted(text)} may be misread.`;
  throw new BoldhubError('invalid-data', problem, { file, remedy: 'Save it as UTF-8.' });
}

/** Users' text as a message shows it: quoted, on one line, and short. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

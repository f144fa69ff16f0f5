import { BoldhubError } from '../../errors/boldhub-error.js';
import { readText } from '../../formats/text.js';

export interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

const NAMES = [
  ['accessKeyId', /^(aws)?accesskeyid$/],
  ['secretAccessKey', /^(aws)?secret(access)?key$/],
  ['sessionToken', /^(aws)?sessiontoken$/],
] as const;

const unquoted = (text: string) => text.trim().replace(/^(["'])(.*)\1$/, '$2');
const fieldOf = (name: string) =>
  NAMES.find(([, pattern]) => pattern.test(name.toLowerCase().replace(/[^a-z]/g, '')))?.[0];

function namedValues(lines: string[]): string[][] {
  const [first = '', ...rest] = lines;
  const delimiter = /[,;\t]/.exec(first)?.[0] ?? ',';
  // The console's table may hold a password with commas, in quotes.
  const cellsOf = (line: string) =>
    line.split(new RegExp(`${delimiter}(?=(?:[^"]*"[^"]*")*[^"]*$)`));
  const header = cellsOf(first);
  if (header.length === 1 || !header.some(fieldOf))
    return lines.map((line) => /^([^=]*)=(.*)$/.exec(line)?.slice(1) ?? ['', '']);
  return rest.map(cellsOf).flatMap((row) => header.map((name, at) => [name, row[at] ?? '']));
}

/**
 * Reads the CSV file that AWS's console gives, or `AWSAccessKeyId=…` and `AWSSecretKey=…` lines as
 * C-PAC takes them. No message quotes the file.
 */
export async function readCredentials(file: string): Promise<S3Credentials> {
  const lines = (await readText(file))
    .split(/\r\n?|\n/)
    .filter((line) => !/^\s*(#|$)/.test(line) && !/^sep=.$/.test(line));
  const refuse = (problem: string) =>
    new BoldhubError('usage', problem, {
      file,
      remedy:
        'Give the CSV file that AWS made for one access key, or the lines AWSAccessKeyId=… and AWSSecretKey=….',
    });
  const found: Partial<S3Credentials> = {};
  for (const [name, text] of namedValues(lines)) {
    const [field, value] = [fieldOf(name), unquoted(text)];
    if (!field || value === '') continue;
    if ((found[field] ?? value) !== value) throw refuse('It holds more than one access key.');
    if (/[^!-~]/.test(value)) throw refuse('A key has a space or a character outside ASCII.');
    found[field] = value;
  }
  const { accessKeyId, secretAccessKey } = found;
  if (accessKeyId && secretAccessKey) return { ...found, accessKeyId, secretAccessKey };
  throw refuse(`It holds no ${accessKeyId ? 'secret access key' : 'access key ID'}.`);
}

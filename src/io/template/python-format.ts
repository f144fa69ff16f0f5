import { BoldhubError } from '../../errors/boldhub-error.js';
import { formatFloat } from './python-float.js';

export type Scalar = string | number | boolean;

/** Python's `[[fill]align][sign][z][#][0][width][grouping][.precision][type]`. */
interface FormatSpec {
  fill?: string;
  align?: string;
  sign?: string;
  positiveZero: boolean;
  alternate: boolean;
  zero: boolean;
  width: number;
  grouping?: string;
  precision?: number;
  type: string;
}

const SPEC =
  /^(?:(.)?([<>=^]))?([-+ ])?(z)?(#)?(0)?(\d+)?([,_])?(?:\.(\d+))?([bcdeEfFgGnosxX%])?$/su;
const RADIX: Partial<Record<string, number>> = { b: 2, o: 8, x: 16, X: 16 };
/** Longer than any file name. */
const MAX_WIDTH = 1000;

function parseSpec(text: string): FormatSpec {
  const match = SPEC.exec(text);
  if (!match) throw new BoldhubError('usage', `"${text}" is not a Python format spec.`);
  const [, fill, align, sign, z, hash, zero, width, grouping, precision, type] = match as (
    string | undefined
  )[];
  if (Number(width) > MAX_WIDTH || Number(precision) > MAX_WIDTH)
    throw new BoldhubError('usage', `The format "${text}" is over ${MAX_WIDTH} characters wide.`);
  return {
    fill: fill ?? zero,
    align,
    sign,
    positiveZero: z !== undefined,
    alternate: hash !== undefined,
    zero: zero !== undefined,
    width: Number(width ?? 0),
    grouping,
    precision: precision === undefined ? undefined : Number(precision),
    type: type ?? '',
  };
}

function pad(prefix: string, body: string, { fill = ' ', width }: FormatSpec, align: string) {
  const room = Math.max(0, width - [...prefix, ...body].length);
  if (align === '=') return prefix + fill.repeat(room) + body;
  const before = align === '>' ? room : align === '^' ? room >> 1 : 0;
  return fill.repeat(before) + prefix + body + fill.repeat(room - before);
}

function formatText(text: string, spec: FormatSpec): string | undefined {
  const numeric = spec.sign ?? spec.grouping ?? (spec.alternate || spec.positiveZero);
  if (numeric || spec.align === '=' || !['', 's'].includes(spec.type)) return undefined;
  return pad('', [...text].slice(0, spec.precision).join(''), spec, spec.align ?? '<');
}

/** A number's magnitude as the digits that may be grouped, and what follows them. */
function magnitude(value: number, spec: FormatSpec): [string, string] | undefined {
  const { type, precision, alternate } = spec;
  const size = Math.abs(value);
  const asInteger = Number.isSafeInteger(value) && precision === undefined && !spec.positiveZero;
  if (type === 'c') {
    const fits = asInteger && value >= 0 && value <= 0x10ffff && !spec.sign && !alternate;
    return fits ? ['', String.fromCodePoint(value)] : undefined;
  }
  if (asInteger && /^[bdnoxX]?$/.test(type)) return [size.toString(RADIX[type]), ''];
  if (/[bdosxX]/.test(type)) return undefined;
  const text =
    type === '%'
      ? `${formatFloat(size * 100, 'f', precision, alternate)}%`
      : formatFloat(size, type === 'n' ? 'g' : type.toLowerCase(), precision, alternate);
  const end = text.search(/\D|$/);
  return [text.slice(0, end), text.slice(end)];
}

function formatNumber(value: number, spec: FormatSpec): string | undefined {
  const { type, grouping } = spec;
  const parts = magnitude(value, spec);
  if (!parts || (grouping && /[cn]/.test(type)) || (grouping === ',' && RADIX[type]))
    return undefined;
  const [whole, rest] = parts;
  const roundsToZero = Number.parseFloat(whole + rest) === 0;
  const negative = value < 0 && !(spec.positiveZero && roundsToZero);
  const sign = negative ? '-' : (spec.sign ?? '').replace('-', '');
  const cased = (text: string) => (/[EFGX]/.test(type) ? text.toUpperCase() : text);
  const prefix = sign + (spec.alternate && RADIX[type] ? `0${type}` : '');
  const align = spec.align ?? (spec.zero ? '=' : '>');

  let digits = whole;
  if (grouping && whole) {
    // Padding zeros are grouped too, and a number never starts with a separator.
    const size = RADIX[type] ? 4 : 3;
    const room = spec.fill === '0' && align === '=' ? spec.width - prefix.length - rest.length : 0;
    digits = whole.padStart(room - Math.floor((room - 1) / (size + 1)), '0');
    digits = digits.replace(new RegExp(`(?!^)(?=(.{${size}})+$)`, 'g'), grouping);
  }
  return pad(prefix, cased(digits + rest), spec, align);
}

function quote(text: string, asciiOnly: boolean): string {
  const mark = text.includes("'") && !text.includes('"') ? '"' : "'";
  const named: Partial<Record<string, string>> = { '\n': 'n', '\r': 'r', '\t': 't', '\\': '\\' };
  const escaped = [...text].map((character) => {
    if (character === mark || named[character]) return `\\${named[character] ?? mark}`;
    const code = character.codePointAt(0) ?? 0;
    const printable = character === ' ' || !/[\p{C}\p{Z}]/u.test(character);
    if (printable && (code < 128 || !asciiOnly)) return character;
    const [letter, length] = code < 256 ? ['x', 2] : code < 65536 ? ['u', 4] : ['U', 8];
    return `\\${letter}${code.toString(16).padStart(length, '0')}`;
  });
  return mark + escaped.join('') + mark;
}

function tryFormat(value: Scalar, specText: string, conversion?: string): string | undefined {
  const spec = parseSpec(specText);
  if (typeof value === 'string') {
    const quoted = conversion === 'r' || conversion === 'a';
    return formatText(quoted ? quote(value, conversion === 'a') : value, spec);
  }
  if (specText !== '' && conversion === undefined) return formatNumber(Number(value), spec);
  const text = typeof value === 'number' ? formatNumber(value, parseSpec('')) : undefined;
  return formatText(text ?? (value ? 'True' : 'False'), spec);
}

/** Python's `'{!conversion:spec}'.format(value)`. A whole number counts as an `int`. */
export function formatValue(value: Scalar, spec: string, conversion?: string): string {
  const text = tryFormat(value, spec, conversion);
  if (text !== undefined) return text;
  const kind = typeof value === 'string' ? `text "${value}"` : `value ${value}`;
  throw new BoldhubError('usage', `The format "${spec}" does not suit the ${kind}.`);
}

/** Whether only numbers can be written with this spec. */
export function isNumericSpec(spec: string): boolean {
  return formatText('', parseSpec(spec)) === undefined;
}

/** One place where a field's value is written in a path. */
export interface Written {
  text: string;
  spec: string;
  conversion?: string;
}

/** `formatValue` backwards: a value that gives every one of these texts, if there is one. */
export function recoverValue(places: readonly Written[]): Scalar | undefined {
  const guesses = places.flatMap(({ text, spec, conversion }): Scalar[] => {
    const { fill = ' ', type } = parseSpec(spec);
    const characters = [...text];
    const first = characters.findIndex((character) => character !== fill);
    const last = characters.findLastIndex((character) => character !== fill);
    const bare = characters.slice(first, last + 1).join('');
    const numbers = [text, bare, text.replaceAll(fill, '')].map((candidate) => {
      const digits = candidate.replace(/[,_%]/g, '');
      if (type === 'c') return candidate.codePointAt(0) ?? NaN;
      if (RADIX[type]) return parseInt(digits.replace(`0${type}`, ''), RADIX[type]);
      return Number(type === '%' ? `${digits}e-2` : digits);
    });
    const texts = conversion === 'r' || conversion === 'a' ? [bare.slice(1, -1)] : [];
    return [...texts, ...(/\d/.test(fill) ? [] : [bare]), text, ...numbers.filter(Number.isFinite)];
  });
  return guesses.find((value) =>
    places.every(({ text, spec, conversion }) => tryFormat(value, spec, conversion) === text),
  );
}

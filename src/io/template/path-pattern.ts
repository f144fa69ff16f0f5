import { recoverValue, type Scalar } from './python-format.js';

/** A field whose value is to be read from the path. */
export interface OpenField {
  kind: 'field';
  name: string;
  spec: string;
  conversion?: string;
  numeric: boolean;
}

/** A `literal` character came from a field's value, so it is never a wildcard. */
export type Piece = { kind: 'character'; character: string; literal: boolean } | OpenField;

type Token =
  { kind: 'character'; character: string } | { kind: 'wildcard'; regex: string } | OpenField;

/** One name of a path, or any number of folders. */
type Segment = Token[] | '**';

export interface FieldMatch {
  fields: Record<string, Scalar>;
  /** Each field as the path first spells it: `007` where `{run:03d}` has the value 7. */
  texts: Record<string, string>;
}

const STAR = '[^/]*?';
const WORD = '[\\p{L}\\p{N}+]';
const ASCII_WORD = '[A-Za-z0-9+]';

/** A character that stands for itself in a regular expression with the `u` flag. */
export const regexLiteral = (character: string): string =>
  /^\w$/.test(character) ? character : `\\u{${(character.codePointAt(0) ?? 0).toString(16)}}`;

const isSyntax = (piece: Piece | undefined, character: string) =>
  piece?.kind === 'character' && !piece.literal && piece.character === character;

/** The range that opens at `start`, by the rules of Python's `fnmatch`; none if it is not closed. */
function readRange(pieces: Piece[], start: number): { regex: string; end: number } | undefined {
  const negated = isSyntax(pieces[start + 1], '!');
  const first = start + (negated ? 2 : 1);
  const end = pieces.findIndex((piece, i) => i > first && isSyntax(piece, ']'));
  if (end < 0) return undefined;
  let members = '';
  for (let i = first; i < end; i++) {
    const low = pieces[i];
    if (i + 2 < end && isSyntax(pieces[i + 1], '-')) i += 2;
    const high = pieces[i];
    if (low.kind === 'field' || high.kind === 'field') return undefined;
    if ((low.character.codePointAt(0) ?? 0) <= (high.character.codePointAt(0) ?? 0))
      members += `${regexLiteral(low.character)}-${regexLiteral(high.character)}`;
  }
  return { regex: `(?!/)[${negated ? '^' : ''}${members}]`, end };
}

function readSegment(pieces: Piece[]): Segment {
  if (pieces.length === 2 && pieces.every((piece) => isSyntax(piece, '*'))) return '**';
  const tokens: Token[] = [];
  for (let i = 0; i < pieces.length; i++) {
    const range = isSyntax(pieces[i], '[') ? readRange(pieces, i) : undefined;
    if (range) {
      tokens.push({ kind: 'wildcard', regex: range.regex });
      i = range.end;
    } else if (isSyntax(pieces[i], '*')) {
      if (!isSyntax(pieces[i - 1], '*')) tokens.push({ kind: 'wildcard', regex: STAR });
    } else if (isSyntax(pieces[i], '?')) tokens.push({ kind: 'wildcard', regex: '[^/]' });
    else tokens.push(pieces[i]);
  }
  return tokens;
}

function literalName(segment: Segment | undefined): string | undefined {
  if (segment === undefined || segment === '**') return undefined;
  const characters = segment.flatMap((token) =>
    token.kind === 'character' ? token.character : [],
  );
  return characters.length === segment.length ? characters.join('') : undefined;
}

/**
 * A filled template. It knows no storage: a back end lists candidates below `start`, in whatever
 * way suits it, and `match` decides.
 */
export class PathPattern {
  /** The pattern as one would type it, for messages. */
  readonly text: string;
  /** The literal path that the pattern begins with; the whole path if there is no wildcard. */
  readonly start: string;
  /** A glob below `start` with only `*` and `**`, which finds every match and perhaps more. */
  readonly coarseGlob: string;
  /** The template ended in a slash. */
  readonly foldersOnly: boolean;
  private readonly segments: Segment[];
  private readonly captures: OpenField[] = [];
  private readonly regexes: Record<string, RegExp[]> = {};

  constructor(pieces: readonly Piece[]) {
    this.text = pieces.map((p) => (p.kind === 'field' ? `{${p.name}}` : p.character)).join('');
    this.foldersOnly = this.text.endsWith('/');
    const names: Piece[][] = [[]];
    for (const piece of pieces) {
      if (piece.kind === 'character' && piece.character === '/') names.push([]);
      else names[names.length - 1].push(piece);
    }

    const segments: Segment[] = [];
    for (const segment of names.map(readSegment)) {
      const [name, last] = [literalName(segment), segments.at(-1)];
      if (name === '' || name === '.' || (segment === '**' && last === '**')) continue;
      if (name === '..' && last && literalName(last) !== '..') segments.pop();
      else segments.push(segment);
    }
    if (segments.at(-1) === '**') segments.push([{ kind: 'wildcard', regex: STAR }]);

    const firstWild = segments.findIndex((segment) => literalName(segment) === undefined);
    this.segments = firstWild < 0 ? [] : segments.splice(firstWild);
    this.start = (this.text.startsWith('/') ? '/' : '') + segments.map(literalName).join('/');
    this.coarseGlob = this.segments.map(coarseName).join('/');
  }

  /** Fields are first tried as single words, so that `*_{run}.nii` reads 1 from `a_b_1.nii`. */
  private regexesFor(path: string): RegExp[] {
    // The classes of all Unicode are slow to compile.
    const word = /^[ -~]*$/.test(path) ? ASCII_WORD : WORD;
    const readings = [`${word}+`, `${word}+(?!${word})|[^/]+?`];
    return (this.regexes[word] ??= readings.map(
      (field) => new RegExp(`^${this.source(field)}$`, 'u'),
    ));
  }

  private source(anyValue: string): string {
    const seen = new Set<number>();
    const tokenSource = (token: Token): string => {
      if (token.kind === 'character') return regexLiteral(token.character);
      if (token.kind === 'wildcard') return token.regex;
      let index = this.captures.findIndex(
        ({ name, spec, conversion }) =>
          name === token.name && spec === token.spec && conversion === token.conversion,
      );
      if (index < 0) index = this.captures.push(token) - 1;
      if (seen.has(index)) return `\\k<f${index}>`;
      seen.add(index);
      const digits = /^0?\d*d$/.test(token.spec) ? ' *-??\\d+' : `\\d+\\.\\d+|${anyValue}`;
      return `(?<f${index}>${token.numeric ? digits : anyValue})`;
    };
    return this.segments
      .map((segment, i) => {
        if (segment === '**') return '(?:[^./][^/]*/)*?';
        const dotted = segment[0].kind === 'character' && segment[0].character === '.';
        const slash = i < this.segments.length - 1 ? '/' : '';
        return (dotted ? '' : '(?![./]|$)') + segment.map(tokenSource).join('') + slash;
      })
      .join('');
  }

  /** The open fields of a path below `start`, with forward slashes, if it matches. */
  match(path: string): FieldMatch | undefined {
    for (const regex of this.regexesFor(path)) {
      const found = regex.exec(path);
      if (!found) continue;
      const places = this.captures.map((f, i) => ({ ...f, text: found.groups?.[`f${i}`] ?? '' }));
      const read = [...new Set(places.map(({ name }) => name))].flatMap((name) => {
        const own = places.filter((place) => place.name === name);
        const isPlain = own.every(({ spec, conversion }) => spec === '' && !conversion);
        const value = isPlain ? own[0].text : recoverValue(own);
        return [{ name, value, text: own[0].text }];
      });
      if (read.some(({ value }) => value === undefined)) continue;
      return {
        fields: Object.fromEntries(read.map(({ name, value, text }) => [name, value ?? text])),
        texts: Object.fromEntries(read.map(({ name, text }) => [name, text])),
      };
    }
    return undefined;
  }
}

/** Characters that some glob dialect gives a meaning become `*`, so that nothing needs escaping. */
function coarseName(segment: Segment): string {
  if (segment === '**') return segment;
  return segment
    .map((t) => (t.kind === 'character' && /[\w.-]/.test(t.character) ? t.character : '*'))
    .join('')
    .replace(/\*+/g, '*');
}

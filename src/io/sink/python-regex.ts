import { BoldhubError } from '../../errors/boldhub-error.js';
import { messageOf } from '../../errors/system-error.js';
import { matchEach } from '../regex-limit.js';
import { regexLiteral } from '../template/path-pattern.js';

const ESCAPE = String.raw`\\(?:[pPu]\{[^}]*\}|k<\w+>|x\p{AHex}{2}|u\p{AHex}{4}|U\p{AHex}{8}|0[0-7]{0,2}|[0-3][0-7]{2}|\d\d?|.)`;
const TOKEN = new RegExp(
  [
    ESCAPE,
    String.raw`\[\^?\]?(?:\\.|[^\]\\])*\]`,
    String.raw`\(\?(?:P?<\w+>|P=\w+\)|#[^)]*\))`,
    String.raw`\{(?:\d+|\d*,\d*)\}`,
    '.',
  ].join('|'),
  'suy',
);
const CLASS_MEMBER = new RegExp(`(${ESCAPE}|.)(?:-(${ESCAPE}|.))?`, 'gsu');

/** What `\w`, `\d` and `\s` hold; in Python they cover all scripts unless `(?a)` is set. */
type Sets = Partial<Record<string, string>>;
const UNICODE_SETS: Sets = { w: '\\p{L}\\p{N}_', d: '\\p{Nd}', s: '\\s' };
const ASCII_SETS: Sets = { w: 'a-zA-Z0-9_', d: '0-9', s: ' \\t-\\r' };

function characterEscape(token: string): string {
  const body = token.slice(1);
  if (/^(0[0-7]*|[0-7]{3})$/.test(body)) return `\\u{${parseInt(body, 8).toString(16)}}`;
  if (/^U./.test(body)) return `\\u{${body.slice(1)}}`;
  if (body === 'a') return '\\x07';
  return /^[a-zA-Z0-9]/.test(body) ? token : regexLiteral(body);
}

function translateClass(token: string, sets: Sets): string {
  const negated = token[1] === '^';
  const complements: string[] = [];
  const single = (member: string) => {
    if (member[0] !== '\\') return regexLiteral(member);
    if (!/^\\[WDS]$/.test(member)) return sets[member.slice(1)] ?? characterEscape(member);
    complements.push(`[^${sets[member[1].toLowerCase()]}]`);
    return '';
  };
  const members = [...token.slice(negated ? 2 : 1, -1).matchAll(CLASS_MEMBER)]
    .map(([, low, high]) => {
      if (high === undefined) return single(low);
      const isRange = ![low, high].some((end) => /^\\[wds]$/i.test(end));
      return single(low) + (isRange ? '-' : '\\-') + single(high);
    })
    .join('');
  if (complements.length === 0) return `[${negated ? '^' : ''}${members}]`;
  const union = [`[${members}]`, ...complements].join('|');
  return negated ? `(?:(?!${union})[^])` : `(?:${union})`;
}

function translateToken(token: string, sets: Sets): string {
  const word = `[${sets.w}]`;
  const boundary = `(?<=${word})(?!${word})|(?<!${word})(?=${word})`;
  if (token === '\\A') return '(?<![^])';
  if (token === '\\Z' || token === '\\z') return '(?![^])';
  if (token === '\\b') return `(?:${boundary})`;
  if (token === '\\B') return `(?!${boundary})`;
  if (/^\\[wds]$/.test(token)) return `[${sets[token[1]]}]`;
  if (/^\\[WDS]$/.test(token)) return `[^${sets[token[1].toLowerCase()]}]`;
  if ('{}]'.includes(token) && token.length === 1) return `\\${token}`;
  if (token.length === 1) return token;
  if (token[0] === '\\') return characterEscape(token);
  if (token[0] === '[') return translateClass(token, sets);
  if (token.startsWith('(?#')) return '';
  if (token.startsWith('(?P=')) return `\\k<${token.slice(4, -1)}>`;
  return token.replace(/^\(\?P</, '(?<').replace(/^\{,/, '{0,');
}

function translatePattern(pattern: string): RegExp {
  const flags = /^(\(\?[aimsux]+\))*/.exec(pattern)?.[0] ?? '';
  const sets = flags.includes('a') ? ASCII_SETS : UNICODE_SETS;
  let source = '';
  TOKEN.lastIndex = flags.length;
  for (let match = TOKEN.exec(pattern); match; match = TOKEN.exec(pattern)) {
    const [token] = match;
    if (flags.includes('x') && token === '#') {
      TOKEN.lastIndex = `${pattern}\n`.indexOf('\n', match.index);
    } else if (!flags.includes('x') || !/^\s$/.test(token)) source += translateToken(token, sets);
  }
  try {
    return new RegExp(source, `gu${[...'ims'].filter((flag) => flags.includes(flag)).join('')}`);
  } catch (cause) {
    const reason = messageOf(cause).split(': ').at(-1)?.toLowerCase();
    throw new BoldhubError('usage', `"${pattern}" is not a regular expression (${reason}).`, {
      remedy:
        'Put flags such as (?i) at its start; atomic groups, possessive repeats and conditions are not supported.',
      cause,
    });
  }
}

/** A sink is called for each run, with the same rules. */
const translated = new Map<string, RegExp>();
const MOST_TRANSLATED = 1000;

/** Compiles a pattern in Python's or JavaScript's syntax, for `replace` (every match) and `search`. */
export function compilePattern(pattern: string | RegExp): RegExp {
  if (pattern instanceof RegExp)
    return new RegExp(pattern, `${pattern.flags.replace(/[gy]/g, '')}g`);
  const regex = translated.get(pattern) ?? translatePattern(pattern);
  if (translated.size < MOST_TRANSLATED) translated.set(pattern, regex);
  return regex;
}

/** A pattern as it opens a message. */
export const patternTitle = (pattern: string | RegExp) =>
  `The regular expression "${String(pattern)}"`;

/** Where a user's pattern first matches in each text, or -1. */
export function searchEach(pattern: string | RegExp, texts: readonly string[]): number[] {
  const regex = compilePattern(pattern);
  return matchEach(patternTitle(pattern), texts, (text) => text.search(regex));
}

const REFERENCE = /\\g<([^>]*)>|\\([1-9]\d?)|\$<([^>]*)>|\$(\d\d?)|\$[$&`']|\\.?/gsu;

/** A replacement in either syntax, as `String.replace` takes it. Every group must exist. */
export function compileReplacement(replacement: string, regex: RegExp): string {
  const empty = new RegExp(`|${regex.source}`, regex.flags).exec('');
  const count = (empty?.length ?? 1) - 1;
  const names = Object.keys(empty?.groups ?? {});
  const wrong = (problem: string, remedy: string) =>
    new BoldhubError('usage', `The replacement "${replacement}" ${problem}.`, { remedy });

  return replacement.replace(REFERENCE, (token, ...groups: (string | undefined)[]) => {
    let group = groups.slice(0, 4).find((text) => text !== undefined);
    if (group === undefined) {
      if (token === '\\\\') return '\\';
      if (token === '\\$') return '\\$$';
      if (!/^\\[a-zA-Z0]?$/.test(token)) return token;
      throw wrong(`has the escape ${token}`, 'Groups are \\1 or \\g<name>; the match is \\g<0>.');
    }
    // As in JavaScript, `$10` is group 1 and a zero when there is no tenth group.
    const rest = groups[3]?.length === 2 && Number(group) > count ? group[1] : '';
    if (rest) group = group[0];
    if (names.includes(group)) return `$<${group}>`;
    if (/^\d+$/.test(group) && Number(group) <= Math.min(count, 99))
      return (Number(group) === 0 ? '$&' : `$${String(Number(group)).padStart(2, '0')}`) + rest;
    const named = names.length > 0 ? `, named ${names.join(', ')}` : '';
    throw wrong(`refers to the group ${group}`, `Its pattern has ${count} groups${named}.`);
  });
}

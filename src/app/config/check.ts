import { dirname } from 'node:path';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { nearest, suggest } from '../../errors/suggestion.js';
import { describeType, takesList, type OptionDeclaration } from './declaration.js';
import { OPTIONS } from './options.js';
import { valueSchema } from './schema.js';

/** Where values come from, which decides how a message names them. */
export interface Origin {
  /** The absolute path of a config file. */
  file?: string;
  flags?: boolean;
}

const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function show(value: unknown): string {
  if (value === null || value === undefined) return 'nothing';
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  const json = JSON.stringify(value) ?? typeof value;
  return json.length > 80 ? `${json.slice(0, 80)}…` : json;
}

export function checkValue(option: OptionDeclaration, value: unknown, origin: Origin): unknown {
  const { type } = option;
  const { file } = origin;
  const name = (origin.flags ? option.flag : undefined) ?? option.key;
  let result;
  try {
    result = valueSchema(type, file === undefined ? '.' : dirname(file)).safeParse(value);
  } catch (cause) {
    if (!(cause instanceof BoldhubError)) throw cause;
    throw new BoldhubError('usage', `${name}: ${cause.message}`, { file, cause });
  }
  if (result.success) return result.data;

  const [position] = result.error.issues[0].path;
  const found: unknown =
    typeof position === 'number' && Array.isArray(value) ? value[position] : value;
  const near =
    type.kind === 'names' && typeof found === 'string' ? nearest(found, type.choices) : undefined;
  throw new BoldhubError(
    'usage',
    `${name}: found ${show(found)}, but expected ${describeType(type)}.`,
    { file, remedy: near && `Did you mean "${near}"?` },
  );
}

function unknownKey(key: string, known: string[], file: string | undefined): BoldhubError {
  const lastPart = (name: string) => name.slice(name.lastIndexOf('.') + 1);
  const misplaced = known.find((name) => lastPart(name) === lastPart(key));
  const remedy = misplaced ? `Did you mean "${misplaced}"?` : suggest(key, known);
  return new BoldhubError('usage', `There is no setting ${show(key)}.`, { file, remedy });
}

/** Checks one source of settings. Returns the resolved form of those it holds, by declared key. */
export function checkSettings(input: unknown, origin: Origin): Map<string, unknown> {
  const { file } = origin;
  const keys = OPTIONS.filter(({ flagOnly }) => !(flagOnly && file)).map(({ key }) => key);
  const sections = keys.filter((key) => key.includes('.')).map((key) => key.split('.')[0]);
  const values = new Map<string, unknown>();

  const visit = (mapping: unknown, section?: string) => {
    if (mapping === null || mapping === undefined) return;
    if (!isMapping(mapping)) {
      const problem = `${section ? `${section}: found` : 'Found'} ${show(mapping)}`;
      throw new BoldhubError('usage', `${problem}, but expected settings as "key: value".`, {
        file,
      });
    }
    for (const [name, value] of Object.entries(mapping)) {
      const key = section ? `${section}.${name}` : name;
      const option = OPTIONS.find((candidate) => candidate.key === key);
      if (sections.includes(key)) visit(value, key);
      else if (!option) throw unknownKey(key, [...keys, ...new Set(sections)], file);
      else if (option.flagOnly && file) {
        const remedy = `Give it as ${option.flag}.`;
        throw new BoldhubError('usage', `A config file cannot set "${key}".`, { file, remedy });
      } else if (values.has(key)) {
        throw new BoldhubError('usage', `${key} is set twice.`, { file, remedy: 'Keep one.' });
      } else if (!isUnset(option, value)) values.set(key, checkValue(option, value, origin));
    }
  };
  visit(input);
  return values;
}

/** Null passes only where "none" is the default: `highPass:` or `taskId:` left blank is a slip. */
function isUnset(option: OptionDeclaration, value: unknown): boolean {
  if (value !== null) return value === undefined;
  if (takesList(option)) return false;
  return option.default === undefined || typeof option.default === 'object';
}

import { dirname } from 'node:path';
import { BoldhubError } from '../errors/boldhub-error.js';
import { nearest } from '../errors/suggestion.js';
import { describeType, type OptionDeclaration } from './options/declaration.js';
import { valueSchema } from './schema.js';

/** Where values come from, which decides how a message names them. */
export interface Origin {
  /** The absolute path of a config file. */
  file?: string;
  flags?: boolean;
}

export function show(value: unknown): string {
  if (value === null || value === undefined) return 'nothing';
  if (typeof value === 'number' || typeof value === 'bigint') return String(value);
  const json = JSON.stringify(value) ?? typeof value;
  return json.length > 80 ? `${json.slice(0, 80)}…` : json;
}

export function checkValue(
  option: Pick<OptionDeclaration, 'key' | 'flag' | 'type'>,
  value: unknown,
  origin: Origin,
): unknown {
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
    (type.kind === 'names' || type.kind === 'choice') && typeof found === 'string'
      ? nearest(found, type.choices)
      : undefined;
  throw new BoldhubError(
    'usage',
    `${name}: found ${show(found)}, but expected ${describeType(type)}.`,
    { file, remedy: near && `Did you mean "${near}"?` },
  );
}

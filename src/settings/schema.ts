import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { z } from 'zod';
import { parseThreshold } from '../methods/centrality/threshold.js';
import type { NumberType, ValueType } from './options/declaration.js';
import { checkSeeds } from './seeds.js';

const DECIMAL = /^\s*[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*$/i;

const text = z.string().trim().min(1);
const unique = <T>(values: T[]) => [...new Set(values)];
const listOf = <T extends z.ZodType>(list: T) =>
  z.preprocess((value): unknown => (Array.isArray(value) ? value : [value]), list);

function numberSchema(type: NumberType): z.ZodType {
  let number = type.integer ? z.number().int() : z.number();
  if (type.minimum !== undefined) number = number.min(type.minimum);
  if (type.above !== undefined) number = number.gt(type.above);
  if (type.maximum !== undefined) number = number.max(type.maximum);
  return z.preprocess(
    (value) => (typeof value === 'string' && DECIMAL.test(value) ? Number(value) : value),
    z.union([type.choices ? z.literal(type.choices) : number, z.enum(type.words ?? [])]),
  );
}

/**
 * Checks a value, which may be the text of a flag, and gives it its resolved form.
 * A bad threshold or seed throws its parser's own error.
 */
export function valueSchema(type: ValueType, baseDir: string): z.ZodType {
  const absolute = (path: string) => resolve(baseDir, path.replace(/^~(?=\/|$)/, homedir));
  switch (type.kind) {
    case 'number':
      return numberSchema(type);
    case 'switch':
      return z.union([z.boolean(), z.stringbool()]);
    case 'path':
      return z.string().min(1).transform(absolute);
    case 'seeds':
      return z.unknown().transform((value) => checkSeeds(value, absolute));
    case 'threshold':
      return text.transform((rule) => parseThreshold(rule));
    case 'text':
      return text;
    case 'labels': {
      const number = type.anyNumber ? z.number() : z.int().min(0);
      const label = z
        .union([text, number.transform(String)])
        .transform((name) => (name.startsWith(type.prefix) ? name.slice(type.prefix.length) : name))
        .pipe(text);
      return listOf(z.array(label).transform(unique));
    }
    case 'choice':
      return z.enum(type.choices);
    case 'names':
      return listOf(
        z
          .array(type.open ? text : z.enum(type.choices))
          .min(1)
          .transform(unique),
      );
    case 'strategies':
      return z.record(z.string(), z.unknown());
    case 'text-map':
      return z.record(z.string(), z.string().min(1));
    case 'weights': {
      const weights = z.record(z.string(), numberSchema({ kind: 'number' }));
      return z.record(z.string(), z.union([weights, z.array(weights).min(1)]));
    }
    case 'pairs':
      return z.array(z.tuple([z.string().min(1), z.string()]));
  }
}

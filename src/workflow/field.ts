import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { inspect } from 'node:util';

/** The declared type of an input or output. */
export interface Field<T> {
  /**
   * Returns the value as an interface receives it, or throws what was expected of it.
   * @param base Where relative paths start; by default the current folder.
   */
  check(value: unknown, base?: string): T;
  /** The value with each path in it replaced; the cache uses it to hash content. */
  mapFiles(value: T, replace: (file: string) => unknown): unknown;
}

export type Fields = Record<string, Field<unknown>>;

type ValueOf<F> = F extends Field<infer T> ? T : never;
type OptionalKeys<F> = { [K in keyof F]: undefined extends ValueOf<F[K]> ? K : never }[keyof F];
type Flatten<T> = { [K in keyof T]: T[K] };

/** The values of a set of fields. */
export type Values<F> = Flatten<
  { [K in Exclude<keyof F, OptionalKeys<F>>]: ValueOf<F[K]> } & {
    [K in OptionalKeys<F>]?: ValueOf<F[K]>;
  }
>;

function simple<T>(expected: string, accepts: (value: unknown) => boolean): Field<T> {
  return {
    check(value) {
      if (accepts(value)) return value as T;
      const found = value === undefined ? 'is not set' : `is ${inspect(value, { depth: 1 })}`;
      throw new TypeError(`${found}; expected ${expected}`);
    },
    mapFiles: (value) => value,
  };
}

function within<T>(place: string, check: () => T): T {
  try {
    return check();
  } catch (cause) {
    throw new TypeError(`${place} ${(cause as Error).message}`, { cause });
  }
}

const mapEntries = <T>(fields: Fields, map: (field: Field<unknown>, key: string) => T) =>
  Object.fromEntries(Object.entries(fields).map(([key, each]) => [key, map(each, key)]));

export const field = {
  string: () => simple<string>('text', (value) => typeof value === 'string'),
  number: () => simple<number>('a number', (value) => typeof value === 'number' && !isNaN(value)),
  boolean: () => simple<boolean>('true or false', (value) => typeof value === 'boolean'),

  oneOf: <const T>(...choices: T[]) =>
    simple<T>(`one of ${choices.join(', ')}`, (value) => choices.includes(value as T)),

  /** Plain data, Maps, Sets, Dates, RegExps and typed arrays. Only its presence is checked. */
  data: <T>() => simple<T>('a value', (value) => value !== undefined),

  /** A file or folder that exists. The path is made absolute, and its content is what is cached. */
  file: (): Field<string> => ({
    check(value, base = '.') {
      const exists = (path: unknown) =>
        typeof path === 'string' && path !== '' && existsSync(resolve(base, path));
      return resolve(base, simple<string>('a file that exists', exists).check(value));
    },
    mapFiles: (file, replace) => replace(file),
  }),

  optional: <T>(inner: Field<T>): Field<T | undefined> => ({
    check: (value, base) => (value === undefined ? undefined : inner.check(value, base)),
    mapFiles: (value, replace) => (value === undefined ? value : inner.mapFiles(value, replace)),
  }),

  withDefault: <T>(inner: Field<T>, fallback: T): Field<T> => ({
    ...inner,
    check: (value, base) => inner.check(value === undefined ? fallback : value, base),
  }),

  list: <T>(item: Field<T>): Field<T[]> => ({
    check: (value, base) =>
      simple<unknown[]>('a list', Array.isArray)
        .check(value)
        .map((each, index) => within(`item ${index}`, () => item.check(each, base))),
    mapFiles: (items, replace) => items.map((each) => item.mapFiles(each, replace)),
  }),

  record: <F extends Fields>(fields: F): Field<Values<F>> => ({
    check(value, base) {
      const isObject = (each: unknown) => typeof each === 'object' && each !== null;
      const values = simple<Record<string, unknown>>('an object', isObject).check(value);
      const unknown = Object.keys(values).find((key) => !Object.hasOwn(fields, key));
      if (unknown !== undefined) throw new TypeError(`"${unknown}" is not declared`);
      return mapEntries(fields, (each, key) =>
        within(`"${key}"`, () => each.check(values[key], base)),
      ) as Values<F>;
    },
    mapFiles: (values, replace) =>
      mapEntries(fields, (each, key) => each.mapFiles(values[key as keyof typeof values], replace)),
  }),
};

/** The paths in some checked values. */
export function filesIn(fields: Fields, values: Record<string, unknown>): string[] {
  const files: string[] = [];
  for (const [key, value] of Object.entries(values)) {
    fields[key].mapFiles(value, (file) => files.push(file));
  }
  return files;
}

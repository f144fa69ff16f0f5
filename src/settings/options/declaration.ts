export interface NumberType {
  kind: 'number';
  integer?: boolean;
  minimum?: number;
  /** An exclusive minimum. */
  above?: number;
  maximum?: number;
  choices?: readonly number[];
  /** Words that may stand in place of a number. */
  words?: readonly string[];
}

export type ValueType =
  | NumberType
  | { kind: 'switch' }
  /** Made absolute; in a config file it is relative to that file. */
  | { kind: 'path' }
  | { kind: 'threshold' }
  | { kind: 'text' }
  /** A list of entity labels, from which `prefix` is dropped. `anyNumber` admits -9 and 9.9. */
  | { kind: 'labels'; prefix: string; anyNumber?: boolean }
  | { kind: 'choice'; choices: readonly string[] }
  /** A list of at least one of `choices`, or if it is `open`, of any names. */
  | { kind: 'names'; choices: readonly string[]; open?: boolean }
  /** Spheres and images by name: a mapping, or a list of `NAME=SEED`. */
  | { kind: 'seeds' }
  | { kind: 'strategies' }
  | { kind: 'text-map' }
  /** By name, a set of named numbers or a list of such sets. */
  | { kind: 'weights' }
  | { kind: 'pairs' };

export interface OptionDeclaration {
  /** The key in a config file. `a.b` is the key `b` in the section `a`. */
  key: string;
  /** Absent for a setting that only a config file holds. */
  flag?: string;
  aliases?: readonly string[];
  /** Stands for the value in the help, if the usual word for its type does not fit. */
  placeholder?: string;
  /** A config file may not hold this setting. */
  flagOnly?: boolean;
  type: ValueType;
  /** Written as a user would write it. */
  default?: unknown;
  /** Shown in place of `default`. */
  defaultHelp?: string;
  /** The heading that it is listed under. */
  group: string;
  help: string;
}

interface Row extends Omit<OptionDeclaration, 'key' | 'group' | 'flag'> {
  /** By default the flag is the key's last part, as `--high-pass` for `highPass`. False is no flag. */
  flag?: string | false;
}

type Declared<Rows> = {
  [Key in keyof Rows]: Omit<Rows[Key], 'flag'> & { key: Key; group: string; flag?: string };
}[keyof Rows];

const flagOf = (key: string) =>
  `--${key.replace(/.*\./, '').replace(/[A-Z]/g, '-$&').toLowerCase()}`;

/** Declares the options that are listed under one heading, by their keys. */
export const optionGroup = <const Rows extends Record<string, Row>>(group: string, rows: Rows) =>
  Object.entries(rows).map(
    ([key, { flag = flagOf(key), ...row }]) =>
      ({ ...row, key, group, flag: flag || undefined }) as Declared<Rows>,
  );

export const takesList = ({ type }: OptionDeclaration) =>
  type.kind === 'labels' || type.kind === 'names' || type.kind === 'seeds';

function describeNumber(type: NumberType): string {
  if (type.choices) return `one of ${type.choices.join(', ')}`;
  const bounds = [
    type.minimum === undefined ? '' : `at least ${type.minimum}`,
    type.above === undefined ? '' : `above ${type.above}`,
    type.maximum === undefined ? '' : `at most ${type.maximum}`,
  ].filter(Boolean);
  const number = `a ${type.integer ? 'whole ' : ''}number`;
  const words = (type.words ?? []).map((word) => `, or ${word}`).join('');
  return `${number}${bounds.length > 0 ? ` (${bounds.join(', ')})` : ''}${words}`;
}

/** The values that a type allows, as a phrase for messages and the reference page. */
export function describeType(type: ValueType): string {
  switch (type.kind) {
    case 'number':
      return describeNumber(type);
    case 'switch':
      return 'true or false';
    case 'path':
      return 'a path';
    case 'threshold':
      return 'a threshold such as r=0.25, sparsity=0.001, pEff=0.001, p=0.001, none, abs or squared';
    case 'text':
      return 'a text';
    case 'labels':
      return 'one or more labels';
    case 'choice':
      return `one of ${type.choices.join(', ')}`;
    case 'names':
      return `one or more of ${type.choices.join(', ')}${type.open ? ', or names of your own' : ''}`;
    case 'seeds':
      return 'one or more of NAME=x,y,z,radius, NAME=FILE and NAME=FILE:LABEL';
    case 'strategies':
      return 'names, each with the settings of a strategy';
    case 'text-map':
      return 'names, each with a text';
    case 'weights':
      return 'names, each with weights by column, such as older: {age: 1}, or with a list of them';
    case 'pairs':
      return 'a list of [find, replace] pairs';
  }
}

/** The default in words, unless there is none worth showing. */
export function describeDefault(option: OptionDeclaration): string | undefined {
  if (option.defaultHelp !== undefined) return option.defaultHelp;
  const value = option.default;
  if (typeof value === 'number' || typeof value === 'string') return String(value);
  return Array.isArray(value) && value.length > 0 ? value.join(' ') : undefined;
}

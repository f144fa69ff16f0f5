import type { Threshold } from '../methods/centrality/threshold.js';
import type { DeclaredOption } from './options/index.js';
import type { StrategyInput } from './strategies/input.js';

type Choice<T> = T extends { choices: readonly (infer C)[] } ? C : never;
type Word<T> = T extends { words: readonly (infer W)[] } ? W : never;
type NumberValue<T> = T extends { choices: unknown } ? Choice<T> : number | Word<T>;
type Name<T> = Choice<T> | (T extends { open: true } ? string & {} : never);
type OneOrMore<T> = T | readonly T[];

/** The kinds of value that checking leaves as they are. */
interface PlainValues<T> {
  number: NumberValue<T>;
  switch: boolean;
  path: string;
  text: string;
  choice: Choice<T>;
  weights: Readonly<Record<string, OneOrMore<Readonly<Record<string, number>>>>>;
  strategies: Readonly<Record<string, StrategyInput>>;
  'text-map': Readonly<Record<string, string>>;
  pairs: readonly (readonly [string, string])[];
}

interface InputValues<T> extends PlainValues<T> {
  threshold: string;
  labels: OneOrMore<T extends { anyNumber: true } ? string | number : string>;
  names: OneOrMore<Name<T>>;
  seeds: OneOrMore<string> | Readonly<Record<string, string | readonly number[]>>;
}

interface ResolvedValues<T> extends PlainValues<T> {
  threshold: Threshold;
  labels: string[];
  names: T extends { open: true } ? string[] : Choice<T>[];
  seeds: Record<string, string>;
}

type FlatInput = { [O in DeclaredOption as O['key']]?: InputValues<O['type']>[O['type']['kind']] };

export type FlatResolved = {
  [O in DeclaredOption as O['key']]:
    | ResolvedValues<O['type']>[O['type']['kind']]
    | (O extends { default: unknown } ? never : undefined);
};

type TopLevel<Flat> = Omit<Flat, `${string}.${string}`>;

type SectionOf<Key> = Key extends `${infer Section}.${string}` ? Section : never;
type NameIn<Section extends string, Key> = Key extends `${Section}.${infer Name}` ? Name : never;

/** Turns `{ 'a.b': T }` into `{ a: { b: T } }`. */
type Sections<Flat> = {
  [K in keyof Flat as SectionOf<K>]: { [L in keyof Flat as NameIn<SectionOf<K>, L>]: Flat[L] };
};

/** Settings as a config file or a caller gives them; see docs/options.md. */
export type SettingsInput = TopLevel<FlatInput> & Sections<FlatInput>;

/** Every declared setting, checked, with its default filled in. */
export type DeclaredSettings = TopLevel<FlatResolved> & Sections<FlatResolved>;

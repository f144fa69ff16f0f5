import type { DeclaredSettings } from '../types.js';
import type { StrategyInput } from './input.js';

/** The options that a strategy may also set for itself, under the same key. */
export const STRATEGY_KEYS = [
  'highPass',
  'lowPass',
  'filter',
  'filterOrder',
  'censorFill',
  'headRadius',
  'dummyScans',
  'aroma',
] as const;

/** In a strategy, `fdThreshold` is `censor.fd`. */
export const SHARED_KEYS = [...STRATEGY_KEYS, 'fdThreshold'] as const;

export type SharedValues = Partial<Pick<DeclaredSettings, (typeof SHARED_KEYS)[number]>>;

export const sharedValues = (values: ReadonlyMap<string, unknown>): SharedValues =>
  Object.fromEntries(
    SHARED_KEYS.filter((key) => values.has(key)).map((key) => [key, values.get(key)]),
  );

export function overridden(
  strategy: StrategyInput,
  { fdThreshold, ...values }: SharedValues,
): StrategyInput {
  if (fdThreshold === undefined) return { ...strategy, ...values };
  const censor = fdThreshold > 0 && { ...(strategy.censor || {}), fd: fdThreshold };
  return { ...strategy, ...values, censor };
}

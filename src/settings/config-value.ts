import { BoldhubError } from '../errors/boldhub-error.js';
import { suggest } from '../errors/suggestion.js';
import { isMapping } from '../formats/json.js';
import { checkValue, show } from './check-value.js';
import type { NumberType, ValueType } from './options/declaration.js';
import type { CutoffInput } from './strategies/input.js';

const CUTOFF = /^(\d+\.?\d*|\.\d+)(e[+-]?\d+)?\s*(SD|PCT)?$/i;

/** A value in nested settings, which knows how to name itself in a message. */
export class ConfigValue {
  /** @param layers The values that files give here, each beating those before it. Mappings merge. */
  constructor(
    private readonly layers: readonly { value: unknown; file?: string }[],
    readonly path = '',
  ) {}

  get value(): unknown {
    return this.layers.at(-1)?.value;
  }

  get file(): string | undefined {
    return this.layers.at(-1)?.file;
  }

  get isSet(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  /** This value, or undefined if it is blank, as in `setting.ifSet?.number()`. */
  get ifSet(): this | undefined {
    return this.isSet ? this : undefined;
  }

  error(problem: string, remedy?: string): BoldhubError {
    const message = this.path ? `${this.path}: ${problem}` : problem;
    return new BoldhubError('usage', message, { file: this.file, remedy });
  }

  unexpected(expected: string, remedy?: string): BoldhubError {
    return this.error(`found ${show(this.value)}, but expected ${expected}.`, remedy);
  }

  #mappings() {
    return this.layers.flatMap((layer) => {
      const { value, file } = layer;
      if (isMapping(value)) return [{ value, file }];
      if (value === null || value === undefined) return [];
      throw new ConfigValue([layer], this.path).unexpected('settings as "key: value"');
    });
  }

  keys(): string[] {
    const written = this.#mappings().flatMap(({ value }) =>
      Object.keys(value).filter((key) => value[key] !== undefined),
    );
    return [...new Set(written)];
  }

  at(key: string): ConfigValue {
    const layers = this.#mappings()
      .filter(({ value }) => Object.hasOwn(value, key))
      .map(({ value, file }) => ({ value: value[key], file }));
    const path = this.path ? `${this.path}.${key}` : key;
    return new ConfigValue(
      layers.length > 0 ? layers : [{ value: undefined, file: this.file }],
      path,
    );
  }

  /** Refuses any key that is not among `known`. */
  only(known: readonly string[]): this {
    const unknown = this.keys().find((key) => !known.includes(key));
    if (unknown === undefined) return this;
    throw this.at(unknown).error('there is no such setting.', suggest(unknown, known));
  }

  /** The items of a list. A single value stands for a list of one. */
  items(): ConfigValue[] {
    const { value, file, path } = this;
    if (!Array.isArray(value)) return this.isSet ? [new ConfigValue([{ value, file }], path)] : [];
    return value.map(
      (item: unknown, i) => new ConfigValue([{ value: item, file }], `${path}[${i + 1}]`),
    );
  }

  checked(type: ValueType): unknown {
    return checkValue({ key: this.path, type }, this.value, { file: this.file });
  }

  number(limits: Omit<NumberType, 'kind' | 'words'> = {}): number {
    return this.checked({ kind: 'number', ...limits }) as number;
  }

  count(minimum: number): number {
    return this.number({ integer: true, minimum });
  }

  switch(): boolean {
    return this.checked({ kind: 'switch' }) as boolean;
  }

  text(): string {
    return this.checked({ kind: 'text' }) as string;
  }

  absolutePath(): string {
    return this.checked({ kind: 'path' }) as string;
  }

  choice<T extends string>(choices: readonly T[]): T {
    return this.checked({ kind: 'choice', choices }) as T;
  }

  cutoff(): CutoffInput {
    const { value } = this;
    const text = typeof value === 'string' || typeof value === 'number' ? String(value) : '';
    const [, digits, exponent = '', typedUnit] = CUTOFF.exec(text.trim()) ?? [];
    const amount = Number(digits + exponent);
    const unit = typedUnit?.toUpperCase();
    if (!Number.isFinite(amount) || (unit === 'PCT' && (amount === 0 || amount >= 100)))
      throw this.unexpected('a cutoff such as 0.5, 1.5SD or 2PCT (above 0 and below 100)');
    if (unit === undefined) return amount;
    return unit === 'SD' ? `${amount}SD` : `${amount}PCT`;
  }
}

import { isDeepStrictEqual } from 'node:util';
import { BoldhubError } from '../../errors/boldhub-error.js';

export const REDO =
  'Analyse that run again as the others were, or leave it out with the filter flags.';

/** Collects one property of many files, and refuses to go on unless they agree. */
export class Agreement<T> {
  readonly #groups: { value: T; files: string[] }[] = [];

  constructor(
    private readonly what: string,
    private readonly describe: (value: T, other: T) => string,
    private readonly same: (a: T, b: T) => boolean = isDeepStrictEqual,
  ) {}

  get isEmpty(): boolean {
    return this.#groups.length === 0;
  }

  add(file: string, value: T): void {
    const group = this.#groups.find((each) => this.same(each.value, value));
    if (group) group.files.push(file);
    else this.#groups.push({ value, files: [file] });
  }

  /** The values found, the commonest first. */
  get groups(): { value: T; files: string[] }[] {
    return this.#groups.toSorted((a, b) => b.files.length - a.files.length);
  }

  agreed(remedy = REDO): T {
    const [most, ...others] = this.groups;
    const odd = others.at(-1);
    if (!odd) return most.value;
    const oddCount = others.reduce((sum, { files }) => sum + files.length, 0);
    const more = oddCount > 1 ? ` In all, ${oddCount} files differ.` : '';
    throw new BoldhubError(
      'invalid-data',
      `The group level does not mix ${this.what}. Found ${this.describe(odd.value, most.value)} here, ` +
        `but ${this.describe(most.value, odd.value)} in ${most.files.length} of ${most.files.length + oddCount} files, such as ${most.files[0]}.${more}`,
      { file: odd.files[0], remedy },
    );
  }
}

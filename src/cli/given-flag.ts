/** A flag with one of its values. A switch has true, or false after `--no-`. */
export interface GivenFlag {
  flag: string;
  value: string | boolean;
  /** The value follows another after the same flag, as `B` does in `--space A B`. */
  continuesList?: boolean;
}

export const hasFlag = (flags: GivenFlag[], name: string) =>
  flags.some(({ flag }) => flag === name);

export const valuesOf = (flags: GivenFlag[], name: string) =>
  flags.flatMap(({ flag, value }) => (flag === name ? String(value) : []));

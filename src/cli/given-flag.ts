/** A flag with one of its values. A switch has true, or false after `--no-`. */
export interface GivenFlag {
  flag: string;
  value: string | boolean;
}

export const hasFlag = (flags: GivenFlag[], name: string) =>
  flags.some(({ flag }) => flag === name);

export const valuesOf = (flags: GivenFlag[], name: string) =>
  flags.flatMap(({ flag, value }) => (flag === name ? String(value) : []));

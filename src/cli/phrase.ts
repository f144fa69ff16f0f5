/** A run of positionals, or a flag with its values. */
export interface Phrase {
  flag?: string;
  values: string[];
}

export const hasFlag = (phrases: Phrase[], name: string) =>
  phrases.some(({ flag }) => flag === name);

/** All the values of a flag; without one, the positionals. */
export const valuesOf = (phrases: Phrase[], name?: string) =>
  phrases.flatMap(({ flag, values }) => (flag === name ? values : []));

import type { OptionDeclaration } from './declaration.js';

const group = 'Naming outputs';

export const NAMING_OPTIONS = [
  {
    key: 'sink.substitutions',
    type: { kind: 'pairs' },
    default: [],
    group,
    help: 'Literal replacements in output paths, applied after the built-in rules.',
  },
  {
    key: 'sink.regexpSubstitutions',
    type: { kind: 'pairs' },
    default: [],
    group,
    help: 'Replacements by regular expression, applied after the literal ones.',
  },
] as const satisfies readonly OptionDeclaration[];

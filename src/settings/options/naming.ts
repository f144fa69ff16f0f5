import { optionGroup } from './declaration.js';

export const NAMING_OPTIONS = optionGroup('Naming outputs', {
  'sink.substitutions': {
    flag: false,
    type: { kind: 'pairs' },
    default: [],
    help: 'Literal replacements in the finished output paths.',
  },
  'sink.regexpSubstitutions': {
    flag: false,
    type: { kind: 'pairs' },
    default: [],
    help: 'Replacements by regular expression, applied after the literal ones.',
  },
});

import {
  describeDefault,
  describeType,
  type OptionDeclaration,
} from '../app/config/declaration.js';
import { groupedOptions } from '../app/config/options.js';
import { EXIT_CODES, OTHER_FAILURE } from './exit-codes.js';
import { synopsis } from './help.js';
import { COMMANDS } from './usage.js';

const code = (text: string) => `\`${text}\``;
const prose = (text: string) => text.replaceAll('<', '\\<');

function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

const optionRow = (option: OptionDeclaration) => [
  option.flag ? code(synopsis(option)) : '',
  option.flagOnly ? '' : code(option.key),
  `${prose(option.help)}${option.type.kind === 'threshold' ? '' : ` Takes ${describeType(option.type)}.`}`,
  describeDefault(option) ?? (option.default === false ? 'off' : ''),
];

const SYNTAX = `- A list follows its flag (\`--participant-label 01 02\`), or the flag is repeated. \`--\` ends the options.
- \`--flag=value\` works, and so does \`_\` for \`-\` in a flag's name (\`--n_cpus\`).
- \`--no-save-removed\` and the like turn off a switch that the config file turns on.
- Flags beat the config file, which beats the defaults. A value replaces the one below it whole; lists are not merged.
- Progress and warnings go to standard error. The summary and the plan of \`--dry-run\` go to standard output.`;

const CONFIG = `\`--config\` takes YAML, or JSON if the name ends in \`.json\`. Relative paths in it start from the file's folder. A single value may stand for a list, and a label such as \`01\` needs no quotes in YAML. An unknown key is an error. The library takes the same keys.

\`\`\`yaml
participantLabel: [01, 02]
strategy: acompcor
fdThreshold: 0.5
degreeThreshold: r=0.25
sink:
  substitutions:
    - [_task-rest_, _task-restingState_]
\`\`\``;

/** The Markdown of docs/options.md, before formatting. */
export function referencePage(): string {
  const exitRows = [
    ['0', 'Success'],
    [String(OTHER_FAILURE), 'An unexpected error, or runs that failed with different codes'],
    ...Object.values(EXIT_CODES).map(({ code, meaning }) => [String(code), meaning]),
  ];
  return [
    '# Options',
    '<!-- Made from src/app/config/options.ts by `node scripts/write-options.js`. -->',
    table(
      ['Command', 'Meaning'],
      COMMANDS.map(({ form, help }) => [code(form), prose(help)]),
    ),
    SYNTAX,
    ...groupedOptions().flatMap(([name, options]) => [
      `## ${name}`,
      table(['Flag', 'Config key', 'Meaning', 'Default'], options.map(optionRow)),
    ]),
    '## The config file',
    CONFIG,
    '## Exit codes',
    'When a run fails, the others go on, and the job ends with the code of the cause.',
    table(['Code', 'Meaning'], exitRows),
  ].join('\n\n');
}

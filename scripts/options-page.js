// Makes the text of docs/options.md from the built option declarations.
import { describeDefault, describeType } from '../dist/settings/options/declaration.js';
import { groupedOptions } from '../dist/settings/options/index.js';
import { DESCRIPTOR_FLAG, DESCRIPTOR_HELP, SPEC_ARGUMENTS } from '../dist/cli/execution-spec.js';
import { exitCodeMeanings } from '../dist/cli/exit-codes.js';
import {
  BAND_FLAGS,
  IGNORED_FLAGS,
  MIN_TIME_DIFFERENCE,
  NO_BAND_FLAG,
  REFUSED_FLAGS,
  SPELLINGS,
} from '../dist/cli/foreign-flags.js';
import { synopsis } from '../dist/cli/help.js';
import { COMMANDS } from '../dist/cli/usage.js';

const code = (text) => `\`${text}\``;
const prose = (text) => text.replaceAll('<', '\\<');

function table(header, rows) {
  return [header, header.map(() => '---'), ...rows]
    .map((cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`)
    .join('\n');
}

const optionRow = (option) => [
  option.flag ? code(synopsis(option)) : '',
  option.flagOnly ? '' : code(option.key),
  `${prose(option.help)}${option.type.kind === 'threshold' ? '' : ` Takes ${describeType(option.type)}.`}`,
  describeDefault(option) ?? (option.default === false ? 'off' : ''),
];

const SYNTAX = `- A list follows its flag (\`--participant-label 01 02\`), or the flag is repeated. \`--\` ends the options.
- In place of labels, the flags that choose runs take a file with one label on each line. Its name must end in \`.txt\` or hold a \`/\`, as \`./subjects\` does.
- \`--flag=value\` works, and so does \`_\` for \`-\` in a flag's name (\`--n_cpus\`).
- \`--no-save-removed\` and the like turn off a switch that the config file turns on.
- Flags beat the config file, which beats the pipeline file, which beats the defaults. A value replaces the one below it whole; lists are not merged.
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

function specSection() {
  const rows = SPEC_ARGUMENTS.map(({ flag, placeholder, help }) => [
    code(`${flag} ${placeholder}`),
    help,
  ]);
  return [
    '## The BIDS execution spec',
    'The first three flags go together, in place of the three arguments. A folder may be a `file://` URI. See [Platforms](platforms.md).',
    table(['Flag', 'Meaning'], [...rows, [code(DESCRIPTOR_FLAG), DESCRIPTOR_HELP]]),
  ];
}

function foreignSection() {
  const spellings = [
    ...SPELLINGS.map(({ names, flag, note }) => [
      names.map(code).join(', '),
      code(flag),
      note ?? '',
    ]),
    [code(NO_BAND_FLAG), code(BAND_FLAGS.map((flag) => `${flag} 0`).join(' ')), ''],
  ];
  return [
    "## Other apps' flags",
    "These flags of fMRIPrep, XCP-D, C-PAC and the execution spec are accepted. Defaults stay boldhub's: XCP-D's band ends at 0.08 Hz, and it drops no dummy scans. `--dummy-scans` drops volumes, as in XCP-D; fMRIPrep only marks them.",
    table(['Flag', 'Stands for', 'Note'], spellings),
    'These are accepted and have no effect:',
    table(
      ['Flag', 'Why'],
      IGNORED_FLAGS.map(({ names, placeholder, reason }) => [
        names.map((name) => code(placeholder ? `${name} ${placeholder}` : name)).join(', '),
        reason,
      ]),
    ),
    'These are errors, because the nearest option here means something else:',
    table(
      ['Flag', 'Difference', 'Here'],
      Object.entries({ ...REFUSED_FLAGS, '--min-time': MIN_TIME_DIFFERENCE }).map(
        ([name, { difference, remedy }]) => [code(name), difference, remedy],
      ),
    ),
  ];
}

/** The Markdown of docs/options.md, before formatting. */
export function referencePage() {
  const exitRows = [
    ['0', 'Success'],
    ...exitCodeMeanings().map(({ code, meaning }) => [String(code), meaning]),
  ];
  return [
    '# Options',
    '<!-- Made from src/settings/options/ and src/cli/ by `node scripts/write-options.js`. -->',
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
    ...specSection(),
    ...foreignSection(),
    '## Exit codes',
    'When a run fails, the others go on, and the job ends with the code of the cause.',
    table(['Code', 'Meaning'], exitRows),
  ].join('\n\n');
}

import { describeDefault, takesList } from '../settings/options/declaration.js';
import type { OptionDeclaration, ValueType } from '../settings/options/declaration.js';
import { groupedOptions, OPTIONS } from '../settings/options/index.js';
import { VERSION } from '../settings/version.js';
import { DESCRIPTOR_FLAG, DESCRIPTOR_HELP, SPEC_ARGUMENTS } from './execution-spec.js';
import { COMMANDS, HELP_FLAGS, VERSION_FLAGS } from './usage.js';

const TEXT_COLUMN = 32;

function wrap(text: string, indent: number, width: number): string {
  const lines: string[] = [];
  for (const word of text.split(' ')) {
    const last = lines.length - 1;
    if (last >= 0 && lines[last].length + 1 + word.length <= width) lines[last] += ` ${word}`;
    else lines.push(' '.repeat(indent) + word);
  }
  return lines.join('\n');
}

function row(term: string, text: string, width: number): string {
  const head = `  ${term}`;
  const body = wrap(text, TEXT_COLUMN, width);
  return head.length < TEXT_COLUMN ? head + body.slice(head.length) : `${head}\n${body}`;
}

const PLACEHOLDERS: Partial<Record<ValueType['kind'], string>> = {
  number: 'N',
  path: 'FILE',
  threshold: 'RULE',
  labels: 'LABEL',
  choice: 'NAME',
  names: 'NAME',
};

/** An option as it is typed, such as `-w, --work-dir DIR`. */
export function synopsis(option: OptionDeclaration): string {
  const { placeholder = PLACEHOLDERS[option.type.kind] } = option;
  const value = placeholder ? ` ${placeholder}${takesList(option) ? '...' : ''}` : '';
  return [...(option.aliases ?? []), option.flag].join(', ') + value;
}

function explain(option: OptionDeclaration): string {
  const { type } = option;
  const choices =
    type.kind === 'names' || type.kind === 'choice' ? ` From: ${type.choices.join(', ')}.` : '';
  const fallback = describeDefault(option);
  return `${option.help}${choices}${fallback ? ` Default: ${fallback}.` : ''}`;
}

export function helpText(columns = 100): string {
  const width = Math.max(60, Math.min(columns, 100));
  const groups = groupedOptions().flatMap(([name, options]) => {
    const rows = options
      .filter(({ flag }) => flag)
      .map((option) => row(synopsis(option), explain(option), width));
    return rows.length > 0 ? [[`${name}:`, ...rows]] : [];
  });
  const configKeys = OPTIONS.filter(({ flag }) => !flag).map(({ key }) => key);
  const sections = [
    [`boldhub ${VERSION}: denoises fMRI and maps the brain's hubs.`],
    ['Usage:', ...COMMANDS.flatMap(({ form, help }) => [`  ${form}`, wrap(help, 6, width)])],
    ...groups,
    [
      'In place of <bids_dir> <output_dir> and the level:',
      ...SPEC_ARGUMENTS.map(({ flag, placeholder, help }) =>
        row(`${flag} ${placeholder}`, help, width),
      ),
    ],
    [
      'About:',
      row(HELP_FLAGS.join(', '), 'Print this help.', width),
      row(VERSION_FLAGS.join(', '), 'Print the version.', width),
      row(DESCRIPTOR_FLAG, DESCRIPTOR_HELP, width),
    ],
    [
      wrap(
        `In a config file, --high-pass is highPass, and so on. Only a config file holds ${configKeys.join(', ')}. See docs/options.md, which also lists the flags of fMRIPrep, XCP-D and C-PAC that work here.`,
        0,
        width,
      ),
    ],
  ];
  return `${sections.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}

import { describeDefault, takesList } from '../settings/options/declaration.js';
import type { NumberType, OptionDeclaration } from '../settings/options/declaration.js';
import { groupedOptions } from '../settings/options/index.js';
import { SLURM_OPTIONS } from '../settings/options/slurm.js';
import { VERSION } from '../settings/version.js';
import { ANALYSIS_LEVEL, INPUT_DATASET, OUTPUT_LOCATION, SPEC_LEVELS } from './execution-spec.js';
import { exitCodeMeanings } from './exit-codes.js';

type Fields = Record<string, unknown>;

/** The execution spec's ids for entity filters. Other ids are the config key with a capital. */
const RESERVED_IDS: Record<string, string> = {
  participantLabel: 'SubjectLabel',
  taskId: 'TaskLabel',
};

/** Platforms want a `File` to exist already, so a folder that we create is a `String`. */
const CREATED_PATHS = ['workDir'];

const LIST = { list: true, 'min-list-entries': 1 };

const pascalCase = (text: string) =>
  text.replace(/(?:^|[. ])(\w)/g, (_, letter: string) => letter.toUpperCase());

function input(id: string, { flag, help }: { flag: string; help: string }, fields: Fields) {
  return {
    id,
    name: id.replace(/(?!^)[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`),
    description: help,
    'value-key': `[${id}]`,
    'command-line-flag': flag,
    // With "=", a value may begin with a hyphen.
    ...(fields.type === 'Flag' || fields.list ? {} : { 'command-line-flag-separator': '=' }),
    optional: true,
    ...fields,
  };
}

function numberFields(type: NumberType): Fields {
  if (type.words) return { type: 'String' };
  return {
    type: 'Number',
    integer: type.integer,
    minimum: type.minimum ?? type.above,
    'exclusive-minimum': type.above === undefined ? undefined : true,
    maximum: type.maximum,
    'value-choices': type.choices,
  };
}

function typeFields(option: OptionDeclaration): Fields {
  const { key, type } = option;
  if (type.kind === 'number') return numberFields(type);
  if (type.kind === 'switch') return { type: 'Flag' };
  if (type.kind === 'path' && !CREATED_PATHS.includes(key)) return { type: 'File' };
  return {
    type: 'String',
    ...(takesList(option) ? LIST : {}),
    'value-choices':
      type.kind === 'choice' || (type.kind === 'names' && !type.open) ? type.choices : undefined,
  };
}

/**
 * The default is told in words only. Boutiques types a `default-value` on the command line, where
 * it would beat the config file.
 */
function optionInputs(option: OptionDeclaration) {
  const { key, flag, help } = option;
  if (!flag || SLURM_OPTIONS.some((slurm) => slurm.key === key)) return [];
  const id = RESERVED_IDS[key] ?? pascalCase(key);
  if (option.default === true) {
    const negated = { flag: flag.replace('--', '--no-'), help: `Turns this off: ${help}` };
    return [input(`No${id}`, negated, typeFields(option))];
  }
  const fallback = describeDefault(option);
  const text = fallback ? `${help} Default: ${fallback}.` : help;
  return [input(id, { flag, help: text }, typeFields(option))];
}

const SPEC_INPUTS = [
  input('InputDataset', INPUT_DATASET, {
    type: 'File',
    optional: false,
    ...LIST,
    'max-list-entries': 1,
  }),
  input('OutputLocation', OUTPUT_LOCATION, { type: 'String', optional: false }),
  input('AnalysisLevel', ANALYSIS_LEVEL, {
    type: 'String',
    optional: false,
    'value-choices': [...SPEC_LEVELS.keys()],
  }),
  input('Help', { flag: '--help', help: 'Print the help.' }, { type: 'Flag' }),
  input('ToolVersion', { flag: '--version', help: 'Print the version.' }, { type: 'Flag' }),
];

const OUTPUT_FILES = [
  {
    id: 'OutputDataset',
    name: 'Output dataset',
    description: 'A BIDS derivative dataset. With several strategies, a folder of one for each.',
    'path-template': '[OutputLocation]',
    optional: false,
  },
  {
    id: 'ParticipantReports',
    name: 'Participant reports',
    'path-template': '[OutputLocation]/sub-*.html',
    list: true,
    optional: true,
  },
  {
    id: 'GroupReport',
    name: 'Group report',
    'path-template': '[OutputLocation]/group.html',
    optional: true,
  },
];

/** The Boutiques 0.5 descriptor, as JSON. Slurm's options are left out: a platform schedules. */
export function descriptorText(): string {
  const groups = groupedOptions()
    .map(([name, options]) => ({ name, inputs: options.flatMap(optionInputs) }))
    .filter(({ inputs }) => inputs.length > 0);
  const inputs = [...SPEC_INPUTS, ...groups.flatMap((group) => group.inputs)];
  const descriptor = {
    name: 'boldhub',
    description:
      "Denoises fMRI and maps the brain's hubs: degree, eigenvector and lFCD centrality, for each run and for the group.",
    'tool-version': VERSION,
    'schema-version': '0.5',
    'command-line': ['boldhub', ...inputs.map((each) => each['value-key'])].join(' '),
    inputs,
    groups: groups.map((group) => ({
      id: `${pascalCase(group.name).replace(/\W/g, '')}Options`,
      name: group.name,
      members: group.inputs.map(({ id }) => id),
    })),
    'output-files': OUTPUT_FILES,
    'error-codes': exitCodeMeanings().map(({ code, meaning }) => ({ code, description: meaning })),
    // For one participant. Boutiques counts GB and seconds.
    'suggested-resources': { 'cpu-cores': 2, ram: 4, 'disk-space': 10, 'walltime-estimate': 1800 },
    tags: { domain: ['neuroinformatics', 'fmri'] },
    // The draft spec has two names for its version key.
    custom: { BIDSAppSpecVersion: '2.0', BIDSApplicationVersion: '2.0' },
  };
  return `${JSON.stringify(descriptor, null, 2)}\n`;
}

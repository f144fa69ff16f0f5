import type { Entities } from '../../bids/entities.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import {
  distinctTerms,
  missingMargins,
  parseModel,
  termText,
} from '../../methods/stats/formula.js';
import type { Term } from '../../methods/stats/formula.js';
import type { Settings } from '../../settings/settings.js';
import { loadVariables, type Variable, type Variables } from './covariates/variables.js';

/** The settings that name a column of labels, with their flags. */
export const GROUPING_FLAGS = {
  varianceGroups: '--variance-groups',
  blocks: '--blocks',
  families: '--families',
  harmonise: '--harmonise',
} as const;
export type GroupingKey = keyof typeof GROUPING_FLAGS;
export const GROUPING_KEYS = Object.keys(GROUPING_FLAGS) as GroupingKey[];

/** What the user asked to be fitted, before it meets the participants of an analysis. */
export interface Model extends Omit<Variables, 'byName'> {
  terms: Term[];
  /** All that the terms, `within` and the groupings name, each once. */
  variables: Variable[];
  /** The variable that holds the conditions, and its key if it is an entity. */
  within?: { name: string; entity?: string };
}

const ENTITY_WORDS = new Map([
  ['session', 'ses'],
  ['session_id', 'ses'],
  ['acquisition', 'acq'],
  ['direction', 'dir'],
]);
const COMMON_ENTITIES = ['ses', 'task', 'acq', 'run', 'dir'];
/** Maps that differ in these cannot be compared voxel by voxel within a participant. */
const FIXED_ENTITIES = ['sub', 'space', 'res', 'den', 'cohort'];

function withinOf(word: string, runs: { entities: Entities }[]): NonNullable<Model['within']> {
  const entity = ENTITY_WORDS.get(word) ?? word;
  const isPresent = runs.some(({ entities }) => Object.hasOwn(entities, entity));
  if (isPresent && !FIXED_ENTITIES.includes(entity))
    return { name: entity === 'ses' ? 'session' : word, entity };
  if (!isPresent && !COMMON_ENTITIES.includes(entity)) return { name: word };
  const found = isPresent ? 'which is no condition' : `but no run has the entity ${entity}`;
  throw new BoldhubError('usage', `--within names "${word}", ${found}.`, {
    remedy:
      "Name an entity in which a participant's runs differ, or a column of the sessions' table.",
  });
}

function entityVariable(name: string, entity: string): Variable {
  const plain = (label?: string) => (entity === 'run' ? label?.replace(/^0+(?=\d)/, '') : label);
  return { name, isQuality: false, valueOf: ({ entities }) => plain(entities[entity]) };
}

function checkOptions({ icc, within, modelName }: Settings): void {
  if (icc && within === undefined) {
    throw new BoldhubError(
      'usage',
      '--icc needs repeated measurements, but --within is not given.',
      {
        remedy: 'Add --within session, or --within run.',
      },
    );
  }
  if (modelName !== undefined && !/^[A-Za-z0-9][\w-]{0,63}$/.test(modelName)) {
    throw new BoldhubError(
      'usage',
      `--model-name is ${JSON.stringify(modelName)}, which cannot name a folder.`,
      {
        remedy:
          'Use up to 64 letters from A to Z, digits, - and _, starting with a letter or a digit.',
      },
    );
  }
}

/** @param runs All the runs that have outputs, or will have. */
export async function loadModel(
  bidsDir: string,
  settings: Settings,
  runs: { entities: Entities }[],
): Promise<Model> {
  checkOptions(settings);
  const within = settings.within === undefined ? undefined : withinOf(settings.within, runs);
  if (within && [within.name, settings.within].includes(settings.harmonise)) {
    throw new BoldhubError(
      'usage',
      `--harmonise would remove the effect of ${within.name}, which --within tests.`,
      {
        remedy: 'Leave out one of them.',
      },
    );
  }
  const terms = parseModel(settings.model ?? '').map((term) =>
    term.map((name) => (within && name === settings.within ? within.name : name)),
  );
  const requests = [
    ...terms.flat().map((name) => ({ name, role: '--model' })),
    ...(within ? [{ name: within.name, role: '--within', isGrouping: true }] : []),
    ...GROUPING_KEYS.flatMap((key) => {
      const name = settings[key];
      return name === undefined ? [] : { name, role: GROUPING_FLAGS[key], isGrouping: true };
    }),
  ].filter(({ name }) => !(within?.entity && name === within.name));
  const { byName, ...tables } = await loadVariables(bidsDir, settings, requests, runs);
  const variables = [...byName.values()];
  if (within?.entity) variables.push(entityVariable(within.name, within.entity));

  const { harmonise } = settings;
  if (harmonise !== undefined && !terms.some((term) => termText(term) === harmonise)) {
    terms.push([harmonise]);
    tables.warnings.push(
      `"${harmonise}" was added to the model. Without it, tests of harmonised maps find too much when the groups are spread unevenly over the sites.`,
    );
  }
  const margins = missingMargins(
    within ? terms.filter((term) => !term.includes(within.name)) : terms,
  );
  if (margins.length > 0) {
    tables.warnings.push(
      `The model has an interaction but not ${margins.map(termText).join(', ')}, which it therefore takes to have no effect. Write * in place of : to fit the main effects too.`,
    );
  }
  return { ...tables, terms: distinctTerms(terms), variables, within };
}

import { isDeepStrictEqual } from 'node:util';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { suggest } from '../../errors/suggestion.js';
import type { Design } from './design.js';
import { assertDistinct, labelOf } from './labels.js';
import type { Contrast } from './terms.js';

type Weights = Readonly<Record<string, number>>;

/** By name: the weights of a t test by column, or a list of them for an F test. */
export type ConfiguredContrasts = Readonly<Record<string, Weights | readonly Weights[]>>;

/** The design that has all the columns that a contrast weights. */
function designFor(title: string, rows: Weights[], designs: Design[]): Design {
  const weighted = rows.flatMap((row) => Object.keys(row));
  const design = designs.find(({ names }) => weighted.every((name) => names.includes(name)));
  if (design) return design;
  const names = designs.flatMap((each) => each.names);
  const unknown = weighted.find((name) => !names.includes(name));
  if (unknown === undefined) {
    const problem = `The contrast "${title}" mixes between-participant and within-participant columns.`;
    throw new BoldhubError('usage', problem, { remedy: 'Use the columns of one design table.' });
  }
  const columns = names.map((name) => `"${name}"`).join(', ');
  const problem = `The contrast "${title}" weights "${unknown}", but the design's columns are ${columns}.`;
  throw new BoldhubError('usage', problem, { remedy: suggest(unknown, names) });
}

function contrastOf(title: string, rows: Weights[], isF: boolean, { names }: Design): Contrast {
  const name = labelOf(title);
  if (name === undefined) {
    const problem = `The contrast "${title}" has no letter from A to Z and no digit to name files after.`;
    throw new BoldhubError('usage', problem, { remedy: 'Rename it.' });
  }
  const weights = rows.map((row) =>
    names.map((each) => (Object.hasOwn(row, each) ? row[each] : 0)),
  );
  const odd = weights.find((row) => !row.every(Number.isFinite) || !row.some(Boolean));
  if (!odd) return { name, title, weights, isF };
  throw new BoldhubError('usage', `The contrast "${title}" has the weights ${odd.join(', ')}.`, {
    remedy: 'Give finite weights, of which at least one is not zero.',
  });
}

/** Adds the user's contrasts to the designs, and checks all the names. Returns any warnings. */
export function addContrasts(designs: Design[], configured: ConfiguredContrasts): string[] {
  const warnings: string[] = [];
  for (const [title, given] of Object.entries(configured)) {
    const rows = [given].flat();
    const design = designFor(title, rows, designs);
    const contrast = contrastOf(title, rows, Array.isArray(given), design);
    const replaced = design.contrasts.find(
      ({ name, isReplaceable }) =>
        isReplaceable && name.toLowerCase() === contrast.name.toLowerCase(),
    );
    if (replaced && !isDeepStrictEqual(replaced.weights, contrast.weights)) {
      warnings.push(
        `The configured contrast "${title}" has the name of the test "${replaced.title}", which is therefore left out. Rename it to get both.`,
      );
    }
    design.contrasts = [...design.contrasts.filter((each) => each !== replaced), contrast];
  }
  const all = designs.flatMap(({ contrasts }) => contrasts);
  assertDistinct(
    'contrasts',
    all.map(({ name, title }) => ({ name, source: `"${title}"` })),
  );
  return warnings;
}

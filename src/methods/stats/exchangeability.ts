// Blocks, families and variance groups (Winkler et al. 2014, 2015).
import { BoldhubError } from '../../errors/boldhub-error.js';
import { groupsOf, levelsOf } from './coding.js';
import type { Design } from './design.js';
import { unitsOf } from './draws.js';
import { designBasis, groupDegreesOfFreedom, involvesMean } from './model.js';
import type { Contrast } from './terms.js';

/** A column of labels, with one for each row of the design. */
export interface Grouping {
  name: string;
  values: string[];
}

export type Groupings = Partial<Record<'blocks' | 'families' | 'varianceGroups', Grouping>>;

const isAlike = (rows: number[], values: ArrayLike<unknown>) =>
  rows.every((row) => values[row] === values[rows[0]]);

/** Whether each group of `fine` lies within one group of `coarse`. */
export const isNested = (fine: Int32Array, coarse: Int32Array) =>
  fine.every((group, row) => coarse[row] === coarse[fine.indexOf(group)]);

/** Whether the model has no factor that accounts for the blocks. */
export const hasUnfittedBlocks = ({ blocks, factors, conditionCount }: Design) =>
  !conditionCount &&
  blocks !== undefined &&
  !factors.some(({ groups }) => isNested(groups, blocks));

/** Whether rows depend on each other in a way that only the permutations allow for. */
export const hasUnfittedGroups = (design: Design) =>
  design.families !== undefined || hasUnfittedBlocks(design);

/** Whether some permutation changes the column that the contrast tests. */
function isMovable({ columns }: Design, { weights }: Contrast, pools: number[][]): boolean {
  return weights.some((row) => {
    const tested = columns[0].map((_, at) =>
      row.reduce((sum, w, k) => sum + w * columns[k][at], 0),
    );
    return pools.some((rows) => !isAlike(rows, tested));
  });
}

function checkVarianceGroups(design: Design, { name, values }: Grouping): void {
  const levels = levelsOf(values);
  const degrees = groupDegreesOfFreedom(design, designBasis(design));
  const small = degrees.findIndex((each) => each < 0.999);
  if (levels.length > 1 && small < 0) return;
  const problem =
    levels.length > 1
      ? `The variance group "${levels[small]}" of "${name}" has too few participants to estimate its variance.`
      : `--variance-groups needs two groups or more, but "${name}" is "${levels[0]}" for everyone.`;
  const remedy = 'Merge small groups, leave them out, or do without --variance-groups.';
  throw new BoldhubError('invalid-data', problem, { remedy });
}

function checkFamilies({ families, blocks }: Groupings, units: number[][]): void {
  const split = families && blocks && units.find((unit) => !isAlike(unit, blocks.values));
  if (!split) return;
  throw new BoldhubError(
    'invalid-data',
    `The family "${families.values[split[0]]}" lies in several blocks of "${blocks.name}", but families are permuted whole.`,
    { remedy: 'Give the members of a family one value of the column of --blocks.' },
  );
}

function unmovable({ title }: Contrast, { blocks, families }: Groupings): BoldhubError {
  const pool = families ? 'set of families that may swap (those of one size and block)' : 'block';
  const remedy = families
    ? 'Take it out of the model, or add --variance-groups, which flips the signs of whole families.'
    : `Take it out of the model, or leave out --blocks. If "${blocks?.name}" marks relatives, use --families.`;
  const problem = `The contrast "${title}" is constant in every ${pool}, so no permutation can test it.`;
  return new BoldhubError('invalid-data', problem, { remedy });
}

/** The design with its rows' groups, and with the way of rearranging them that those allow. */
export function withGroupings(plain: Design, groupings: Groupings): Design {
  const [blocks, families, varianceGroups] = [
    groupings.blocks,
    groupings.families,
    groupings.varianceGroups,
  ].map((grouping) => grouping && groupsOf(grouping.values));
  const design = { ...plain, blocks, families, varianceGroups };
  if (groupings.varianceGroups) checkVarianceGroups(design, groupings.varianceGroups);
  const { conditionCount, columns } = design;
  if (conditionCount) {
    // Relatives may change alike, so their changes are flipped together.
    if (families) return { ...design, flipsSigns: true };
    const participants = Int32Array.from(columns[0], (_, row) => row / conditionCount);
    return { ...design, blocks: participants };
  }
  const { units, pools } = unitsOf(design);
  checkFamilies(groupings, units);
  const pooled = pools.map((pool) => pool.flat());
  // Residuals of unequal variance cannot change places.
  const flipsSigns = varianceGroups && pooled.some((rows) => !isAlike(rows, varianceGroups));
  const contrasts = design.contrasts.map((contrast) => {
    const isFlipped = flipsSigns || involvesMean(design, contrast);
    if (isFlipped || isMovable(design, contrast, pooled)) return contrast;
    const isOfBlocks = contrast.term ? contrast.term.join() === groupings.blocks?.name : true;
    if (isOfBlocks) return { ...contrast, isUnpermuted: true };
    throw unmovable(contrast, groupings);
  });
  return { ...design, flipsSigns, contrasts };
}

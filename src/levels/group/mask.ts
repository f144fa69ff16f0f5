// The voxels of a group analysis.
import { groupGeometry, type FileGeometry } from '../../dataset/geometry-files.js';
import { readMaskOnto } from '../../dataset/masks.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { emptyNotes } from '../../errors/notes.js';
import { NODES_MASK } from '../../features/centrality/products.js';
import type { NiftiSpace } from '../../formats/nifti/header.js';
import { readImageMap } from '../../formats/image.js';
import { intersectMasks, maskFromValues, maskWhere, type Mask } from '../../geometry/mask.js';
import { resampleMask } from '../../geometry/resample.js';
import { listOf } from '../../io/natural-order.js';
import { counted } from '../../report/wording.js';
import type { Settings } from '../../settings/settings.js';
import type { GroupRun } from './cohorts.js';
import { requiredFile } from './consistency.js';
import { groupBy } from './group-by.js';

/** A participant, with the node masks of each condition's runs. Without --within there is one condition. */
interface Member {
  label: string;
  conditions: string[][];
}

/** A participant stands out who lacks twice the usual number of voxels, and this share besides. */
const ODD_LOSS = 0.05;
/** Those who stand out are named if the mask is below this share of what it is without them. */
const KEPT_SHARE = 0.9;
/** There is a warning if more than this share of --group-mask cannot be tested. */
const UNCOVERED_SHARE = 0.25;

function membersOf(observations: { label: string; runs: GroupRun[] }[]): Member[] {
  return [...groupBy(observations, ({ label }) => label)].map(([label, own]) => ({
    label,
    conditions: own.map(({ runs }) => runs.map((run) => requiredFile(run, NODES_MASK))),
  }));
}

/** 1 where each of the participant's conditions has a node in some run. */
async function coveredBy({ conditions }: Member, geometry: FileGeometry): Promise<Uint8Array> {
  const covered = new Uint8Array(geometry.count).fill(1);
  for (const files of conditions) {
    const inCondition = new Uint8Array(covered.length);
    for (const file of files) {
      const nodes = await geometry.readMap(file);
      for (let voxel = 0; voxel < nodes.length; voxel++)
        if (nodes[voxel] !== 0) inCondition[voxel] = 1;
    }
    for (let voxel = 0; voxel < covered.length; voxel++) covered[voxel] &= inCondition[voxel];
  }
  return covered;
}

async function countCoverage(members: Member[], geometry: FileGeometry): Promise<Int32Array> {
  const counts = new Int32Array(geometry.count);
  for (const member of members) {
    const covered = await coveredBy(member, geometry);
    for (let voxel = 0; voxel < counts.length; voxel++) counts[voxel] += covered[voxel];
  }
  return counts;
}

/** Those who lack far more of the usual voxels than the median participant does. */
async function oddMembers(members: Member[], usual: FileGeometry): Promise<Member[]> {
  const losses: number[] = [];
  for (const member of members) {
    const covered = await coveredBy(member, usual);
    losses.push(usual.count - covered.reduce((sum, each) => sum + each, 0));
  }
  const median = losses.toSorted((a, b) => a - b)[(losses.length - 1) >> 1];
  return members.filter((_, at) => losses[at] > 2 * median + ODD_LOSS * usual.count);
}

/**
 * Names the participants who cost the mask much. Masks are read again, so that none is held.
 * @param allowed The voxels that the mask may have.
 */
async function costOfOddMembers(
  members: Member[],
  space: NiftiSpace,
  { mask, allowed, coverage }: { mask: Mask; allowed: Mask; coverage: Int32Array },
  share: number,
): Promise<string | undefined> {
  const size = mask.voxels.length;
  const usual = allowed.voxels.filter((voxel) => 2 * coverage[voxel] >= members.length);
  if (size >= KEPT_SHARE * usual.length) return undefined;
  const odd = await oddMembers(members, groupGeometry(space, usual));
  const ofOdd = await countCoverage(odd, groupGeometry(space));
  const otherCount = members.length - odd.length;
  const sizeWithout = allowed.voxels.filter(
    (voxel) => (coverage[voxel] - ofOdd[voxel]) / otherCount >= share,
  ).length;
  if (size >= KEPT_SHARE * sizeWithout) return undefined;
  const who = listOf(odd.map(({ label }) => `sub-${label}`));
  const lower = Math.floor((100 * share * otherCount) / members.length) / 100;
  return `The group mask has ${counted(size, 'voxel')}, but would have ${sizeWithout} without ${who} (${odd.length} of ${members.length} participants), whose masks lack much of what the others cover. Check their desc-centrality masks. Leave them out by listing the others in --participant-label, or set groupMaskCoverage: ${lower} in the config to test each voxel on those who cover it.`;
}

/** Counts on the file's own grid, so that a part beyond the maps' field of view counts too. */
async function uncoveredWarnings(file: string, covered: Mask): Promise<string[]> {
  const { header, values } = await readImageMap(file);
  const given = maskFromValues(header.grid, values).mask;
  const count = given.voxels.length;
  const outside = count - intersectMasks(given, resampleMask(covered, header.grid)).voxels.length;
  if (outside <= UNCOVERED_SHARE * count) return [];
  return [
    `${outside} of the ${count} voxels of --group-mask (${Math.round((100 * outside) / count)} %) lie outside what the participants cover, and are not tested. Check that it is in the maps' space, or lower groupMaskCoverage in the config.`,
  ];
}

/**
 * The voxels that enough participants cover, within any --group-mask. `coverage` counts participants
 * at each voxel of the grid, and `partialCount` the mask's voxels that someone lacks. The fallbacks
 * are not among the warnings.
 * @param observations With --within, a participant covers only what each of their conditions covers.
 */
export async function planMask(
  name: string,
  observations: { label: string; runs: GroupRun[] }[],
  space: NiftiSpace,
  { groupMask: file, groupMaskCoverage: share }: Settings,
): Promise<{
  mask: Mask;
  coverage: Int32Array;
  partialCount: number;
  warnings: string[];
  fallbacks: string[];
}> {
  const { grid } = space;
  const notes = emptyNotes();
  const allowed = file
    ? await readMaskOnto(file, grid, 'mask of --group-mask', notes)
    : maskWhere(grid, () => true);
  const members = membersOf(observations);
  const coverage = await countCoverage(members, groupGeometry(space));
  const covered = maskWhere(grid, (voxel) => coverage[voxel] / members.length >= share);
  const mask = intersectMasks(covered, allowed);
  const cost = await costOfOddMembers(members, space, { mask, allowed, coverage }, share);
  if (mask.voxels.length === 0) {
    const most = allowed.voxels.reduce((best, voxel) => Math.max(best, coverage[voxel]), 0);
    const check = file
      ? "Check that it is in the maps' space and overlaps the runs' desc-centrality masks"
      : "Check the runs' desc-centrality masks";
    throw new BoldhubError(
      'invalid-data',
      `The group mask of ${name} is empty: no voxel${file ? ' of --group-mask' : ''} is covered by more than ${most} of the ${members.length} participants.`,
      {
        file,
        remedy: cost ?? `${check}${most > 0 ? ', or lower groupMaskCoverage in the config' : ''}.`,
      },
    );
  }
  if (cost) notes.warnings.push(cost);
  if (file) notes.warnings.push(...(await uncoveredWarnings(file, covered)));
  const partialCount = mask.voxels.filter((voxel) => coverage[voxel] < members.length).length;
  return { mask, coverage, partialCount, ...notes };
}

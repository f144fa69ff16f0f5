import { parseBidsName, type Entities } from '../../bids/entities.js';
import { filterRuns } from '../../dataset/filter-runs.js';
import { BoldhubError } from '../../errors/boldhub-error.js';
import { QC_TABLE } from '../../features/quality/products.js';
import { numericColumn, readTable } from '../../formats/table.js';
import type { Settings } from '../../settings/settings.js';
import { outputOf, type Dataset, type RunOutputs } from './find-outputs.js';
import { chooseRuns } from './joined-runs.js';
import { separateRuns } from './separate-runs.js';

export type Quality = Record<string, number | null>;

export interface GroupRun extends RunOutputs {
  quality: Quality;
  excludedBecause?: string;
}

/** The runs of one task, space and kind of image, which are analysed together. */
export interface Cohort {
  /** Its entities as in a file name, such as `task-rest_space-X`. */
  name: string;
  entities: Entities;
  runs: GroupRun[];
}

export interface Participant {
  /** The participant's label, without `sub-`. */
  label: string;
  runs: GroupRun[];
  /** Each QC measure's mean over the runs; null if one of them lacks it. */
  quality: Quality;
}

async function readQuality(file: string): Promise<Quality> {
  const table = await readTable(file);
  if (table.rows.length !== 1) {
    const problem = `Found ${table.rows.length} rows; a run's QC table has one.`;
    throw new BoldhubError('invalid-data', problem, { file, remedy: 'Analyse the run again.' });
  }
  return Object.fromEntries(
    table.columns.map((name) => {
      const [value] = numericColumn(table, name);
      return [name, Number.isNaN(value) ? null : value];
    }),
  );
}

function exclusionReason(
  quality: Quality,
  { maxMeanFd, minTime, minDof }: Settings,
): string | undefined {
  const {
    mean_fd: fd = null,
    retained_seconds: seconds = null,
    dof_remaining: dof = null,
  } = quality;
  const short = (value: number) => Number(value.toPrecision(6));
  if (maxMeanFd !== undefined) {
    if (fd === null) return 'Its mean FD is not known, and there is a limit on it.';
    if (fd > maxMeanFd) return `Its mean FD, ${short(fd)} mm, is above ${maxMeanFd} mm.`;
  }
  if (minDof !== undefined) {
    if (dof === null) return 'Its degrees of freedom are not known, and there is a limit on them.';
    if (dof < minDof) return `Its degrees of freedom, ${short(dof)}, are fewer than ${minDof}.`;
  }
  if (minTime === 0) return undefined;
  if (seconds === null) return 'Its time left is not known, and there is a limit on it.';
  return seconds < minTime ? `It has ${short(seconds)} s left, less than ${minTime} s.` : undefined;
}

async function assess(run: RunOutputs, settings: Settings): Promise<GroupRun> {
  const file = outputOf(run, QC_TABLE);
  if (file === undefined)
    return { ...run, quality: {}, excludedBecause: run.defect ?? 'Its QC table is missing.' };
  const quality = await readQuality(file);
  return { ...run, quality, excludedBecause: exclusionReason(quality, settings) };
}

/**
 * The runs that the filters choose, by analysis, with those marked that cannot take part.
 * @param withinKey An entity whose labels are compared within an analysis, such as `ses`.
 */
export async function cohortsOf(
  { dir, runs }: Dataset,
  settings: Settings,
  warnings: Set<string>,
  withinKey?: string,
): Promise<Cohort[]> {
  async function choose(names: string[]) {
    // The filters are written for the input images, so a filter file may ask for their `desc`.
    const asInputs = names.map((name) => {
      const { entities } = parseBidsName(name);
      return { path: `${name}_bold.nii.gz`, entities, desc: 'preproc', fixed: [] };
    });
    const passed = new Set(await filterRuns(asInputs, settings, dir, warnings));
    return new Set(names.filter((_, index) => passed.has(asInputs[index])));
  }
  const assessed: GroupRun[] = [];
  for (const run of await chooseRuns(runs, choose, warnings))
    assessed.push(await assess(run, settings));
  return separateRuns(assessed, withinKey, warnings);
}

export const includedRuns = ({ runs }: Pick<Cohort, 'runs'>) =>
  runs.filter(({ excludedBecause }) => excludedBecause === undefined);

export function meanQuality(rows: Quality[]): Quality {
  const meanOf = (name: string) => {
    const total = rows.reduce((sum, row) => sum + (row[name] ?? NaN), 0);
    return Number.isNaN(total) ? null : total / rows.length;
  };
  const names = new Set(rows.flatMap((row) => Object.keys(row)));
  return Object.fromEntries([...names].map((name) => [name, meanOf(name)]));
}

/** The participants who have an included run, in the runs' order. */
export function participantsOf(cohort: Cohort): Participant[] {
  const byLabel = new Map<string, GroupRun[]>();
  for (const run of includedRuns(cohort))
    byLabel.set(run.entities.sub, [...(byLabel.get(run.entities.sub) ?? []), run]);
  return [...byLabel].map(([label, runs]) => {
    return { label, runs, quality: meanQuality(runs.map(({ quality }) => quality)) };
  });
}

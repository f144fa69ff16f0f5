import { QC_TABLE } from '../../features/quality/products.js';
import { readJsonObject } from '../../formats/json.js';
import { outputOf, sidecarFileOf, type RunOutputs } from './find-outputs.js';

/**
 * Leaves out the runs that --combine-runs mapped as one, since the joined outputs stand for them.
 * Joined outputs are outdated once one of their runs has been analysed by itself again, or has failed.
 */
export async function withoutParts(runs: RunOutputs[]): Promise<RunOutputs[]> {
  const sidecars = new Map<string, Record<string, unknown>>();
  for (const run of runs) {
    const file = outputOf(run, QC_TABLE);
    if (file) sidecars.set(run.name, await readJsonObject(sidecarFileOf(run, QC_TABLE, file)));
  }
  const names = new Set(runs.map(({ name }) => name));
  return runs.flatMap((run) => {
    const { CombinedInto: joined, CombinedRuns: parts } = sidecars.get(run.name) ?? {};
    const refused = (defect: string) => ({ ...run, files: {}, defect });
    if (typeof joined === 'string') {
      const listed = sidecars.get(joined)?.CombinedRuns;
      const isStoodFor = Array.isArray(listed) ? listed.includes(run.name) : names.has(joined);
      return isStoodFor
        ? []
        : refused(`It has no maps of its own, and is not among the combined runs of ${joined}.`);
    }
    const redone = (Array.isArray(parts) ? (parts as string[]) : []).find(
      (name) => names.has(name) && sidecars.get(name)?.CombinedInto !== run.name,
    );
    return redone ? refused(`It combines ${redone}, which has since been analysed again.`) : run;
  });
}

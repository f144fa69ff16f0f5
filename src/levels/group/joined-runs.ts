import { formatEntities, omitEntities } from '../../bids/entities.js';
import { JOINED_ENTITIES } from '../../features/combine/steps.js';
import { QC_TABLE } from '../../features/quality/products.js';
import { readJsonObject } from '../../formats/json.js';
import { outputOf, sidecarFileOf, type RunOutputs } from './find-outputs.js';

/** What a run's sidecar says of --combine-runs. */
interface Joining {
  CombinedInto?: string;
  CombinedRuns?: string[];
}

const refused = (run: RunOutputs, defect?: string) =>
  defect === undefined ? run : { ...run, files: {}, defect };

function mixtureWarning(runs: RunOutputs[], isJoined: (name: string) => boolean) {
  const usable = runs.filter(({ defect }) => defect === undefined);
  const keys = usable.map(({ entities }) =>
    formatEntities(omitEntities(entities, JOINED_ENTITIES)),
  );
  const apart = keys.find((key, at) => keys.indexOf(key) < at);
  if (apart === undefined || !usable.some(({ name }) => isJoined(name))) return undefined;
  return `Some runs were combined, but those of ${apart} were mapped apart. A map of joined runs differs from the mean of their maps, so give all participants --combine-runs, or none.`;
}

/**
 * The runs that the filters choose, with joined outputs in place of the runs that they stand for.
 * Joined outputs are chosen by their runs, and are outdated once one of those has been analysed again.
 * @param choose Gives those of the names that pass the filters.
 */
export async function chooseRuns(
  runs: RunOutputs[],
  choose: (names: string[]) => Promise<Set<string>>,
  warnings: Set<string>,
): Promise<RunOutputs[]> {
  const sidecars = new Map<string, Joining>();
  for (const run of runs) {
    const file = outputOf(run, QC_TABLE);
    if (file) sidecars.set(run.name, await readJsonObject(sidecarFileOf(run, QC_TABLE, file)));
  }
  const byName = new Map(runs.map((run) => [run.name, run]));
  const partsOf = (name: string) => sidecars.get(name)?.CombinedRuns;
  const chosen = await choose([...new Set(runs.flatMap(({ name }) => partsOf(name) ?? name))]);

  function defectOf(joined: string): string | undefined {
    for (const name of partsOf(joined) ?? []) {
      if (!chosen.has(name)) return `It combines ${name}, which the filter leaves out.`;
      const part = byName.get(name);
      if (part?.defect) return `It combines ${name}, which cannot be used. ${part.defect}`;
      if (part && sidecars.get(name)?.CombinedInto !== joined)
        return `It combines ${name}, which has since been analysed again.`;
    }
    return undefined;
  }
  const kept = runs.flatMap((run) => {
    if (!(partsOf(run.name) ?? [run.name]).some((name) => chosen.has(name))) return [];
    const joined = sidecars.get(run.name)?.CombinedInto;
    if (joined === undefined) return refused(run, defectOf(run.name));
    if (partsOf(joined)?.includes(run.name) && !defectOf(joined)) return [];
    return refused(run, `It has no maps of its own, and no usable ones of ${joined} stand for it.`);
  });
  const warning = mixtureWarning(kept, (name) => partsOf(name) !== undefined);
  if (warning) warnings.add(warning);
  return kept;
}

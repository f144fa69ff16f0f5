import type { RunContext } from '../../workflow/interface.js';
import { publish, type Publication } from './publish.js';

export type SinkInputs = { publication: Publication; warnings: string[] };

/** The step that publishes an analysis. It returns the paths written, and all the run's warnings. */
export async function run({ publication, warnings }: SinkInputs, { directory }: RunContext) {
  const published = await publish(publication, directory);
  return { ...published, warnings: [...warnings, ...published.warnings] };
}

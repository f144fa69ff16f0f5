import { basename, join } from 'node:path';
import { bidsUri } from '../../bids/dataset-path.js';
import { writeJson } from '../../formats/json.js';
import { bidsSink } from '../../io/sink/bids-sink.js';
import { planOutputs, sinkOptions, stemOf, type Destination } from '../outputs/naming.js';
import { runWarnings, sidecarsOf, type RunRecord } from '../outputs/sidecars.js';
import type { StepContext } from './context.js';

export interface SinkInputs extends Omit<RunRecord, 'sources'> {
  runName: string;
  files: string[];
  sources: Omit<RunRecord['sources'], 'outputs'>;
  workDir: string;
  destination: Destination;
}

/** Gives each file a sidecar, and copies both into the output dataset under their BIDS names. */
export async function sink(inputs: SinkInputs, { directory }: StepContext) {
  const { runName, files, workDir, destination } = inputs;
  const names = files.map((file) => basename(file));
  const outputs: Record<string, string> = {};
  for (const [name, copy] of planOutputs(runName, names, destination)) {
    if (names.includes(name))
      outputs[stemOf(name)] = bidsUri(copy.destination, destination.datasetDir);
  }
  const record = { ...inputs, sources: { ...inputs.sources, outputs } };
  const sidecars = sidecarsOf(record);
  const sidecarFiles = names.map((name) => join(directory, `${stemOf(name)}.json`));
  await Promise.all(
    names.map((name, index) => writeJson(sidecarFiles[index], sidecars[stemOf(name)])),
  );
  const copies = await bidsSink(sinkOptions([...files, ...sidecarFiles], workDir, destination));
  return { outputs: copies.map((copy) => copy.destination), warnings: runWarnings(record) };
}

import { basename, join } from 'node:path';
import { bidsUri } from '../../bids/dataset-path.js';
import type { CentralitySettings } from '../../centrality/settings.js';
import type { DenoisingSettings } from '../../denoise/plan.js';
import { writeJson } from '../../formats/json.js';
import { bidsSink } from '../../io/sink/bids-sink.js';
import type { RunContext } from '../../workflow/interface.js';
import { planOutputs, sinkOptions, stemOf, type Destination } from '../outputs/naming.js';
import { runWarnings, sidecarsOf, type RunRecord } from '../outputs/sidecars.js';
import type { InputsOf, SINK } from './interfaces.js';

/** What is known of an analysis before its steps run. */
export interface SinkTarget extends Pick<RunRecord, 'entities' | 'facts'> {
  runName: string;
  sources: Omit<RunRecord['sources'], 'outputs'>;
  destination: Destination;
  denoising: DenoisingSettings;
  centrality: CentralitySettings;
  fwhmMm: number;
}

function recordOf(inputs: InputsOf<typeof SINK>, names: string[]): RunRecord {
  const { target, mapped, constantMeasures = [] } = inputs;
  const { runName, destination, fwhmMm } = target;
  const copies = planOutputs(runName, names, destination);
  const uriOf = (name: string) =>
    bidsUri(copies.get(name)?.destination ?? '', destination.datasetDir);
  return {
    ...target,
    sources: {
      ...target.sources,
      outputs: Object.fromEntries(names.map((name) => [stemOf(name), uriOf(name)])),
    },
    denoising: { settings: target.denoising, summary: inputs.denoised },
    centrality: mapped && {
      settings: target.centrality,
      summary: mapped,
      fwhmMm,
      constantMeasures,
    },
  };
}

/** Gives each file a sidecar, and copies both into the output dataset under their BIDS names. */
export async function sink(inputs: InputsOf<typeof SINK>, { directory, workDir }: RunContext) {
  const { images, tables, nodes = [], maps = [], scored = [] } = inputs;
  const files = [images, tables, nodes, maps, scored].flat();
  const names = files.map((file) => basename(file));
  const record = recordOf(inputs, names);
  const sidecars = sidecarsOf(record);
  for (const stem of names.map(stemOf)) {
    files.push(join(directory, `${stem}.json`));
    await writeJson(files[files.length - 1], sidecars[stem]);
  }
  await bidsSink(sinkOptions(files, workDir, inputs.target.destination));
  return { warnings: runWarnings(record) };
}

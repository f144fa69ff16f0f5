import { basename, join } from 'node:path';
import { pathBelow } from '../../bids/dataset-path.js';
import { writeJson } from '../../formats/json.js';
import { bidsSink } from '../../io/sink/bids-sink.js';
import type { RunContext } from '../../workflow/interface.js';
import { planOutputs, sinkOptions, stemOf } from '../outputs/naming.js';
import { replaceOutputs } from '../outputs/run-records.js';
import { runWarnings } from '../outputs/run-summary.js';
import { sidecarsOf } from '../outputs/sidecars.js';
import type { InputsOf, SINK } from './interfaces.js';

/** Gives each file a sidecar, and copies both into the output dataset under their BIDS names. */
export async function sink(inputs: InputsOf<typeof SINK>, { directory, workDir }: RunContext) {
  const { description, destination, mean, images, tables, section } = inputs;
  const { nodes = [], maps = [], scored = [], parcelFiles = [], graphFiles = [] } = inputs;
  const files = [
    mean,
    inputs.rawFiles ?? [],
    inputs.aromaFiles ?? [],
    images,
    tables,
    nodes,
    maps,
    scored,
    parcelFiles,
    graphFiles,
    section,
  ].flat();
  const copies = planOutputs(
    description.runName,
    files.map((file) => basename(file)),
    destination,
  );

  const paths: Record<string, string> = {};
  const outputs: Record<string, string> = {};
  for (const [name, copy] of copies) {
    paths[name] = pathBelow(destination.datasetDir, copy.destination) ?? '';
    outputs[stemOf(name)] ??= `bids::${paths[name]}`;
  }
  const sidecars = sidecarsOf({ ...inputs, outputs });
  for (const name of Object.keys(paths).filter((each) => each.endsWith('.json'))) {
    files.push(join(directory, name));
    await writeJson(files[files.length - 1], sidecars[stemOf(name)]);
  }
  const kept = await replaceOutputs(
    destination.datasetDir,
    description.runName,
    paths,
    () => bidsSink(sinkOptions(files, workDir, destination)),
    destination.settingsDigest,
  );
  return {
    warnings: [...runWarnings(inputs), ...kept],
    outputs: [...copies.values()].map((copy) => copy.destination),
  };
}

import { BoldhubError } from '../../errors/boldhub-error.js';
import { readNiftiHeader } from '../../formats/nifti/header.js';
import { optionsOf, type AnyNode } from '../graph/node.js';
import { BYTES_PER_GB, formatGb, type Limits } from '../limits.js';

const DEFAULT_GB = 0.2;

async function estimateGb(node: AnyNode, inputs: Record<string, unknown>): Promise<number> {
  const { memGb = DEFAULT_GB, memX } = optionsOf(node);
  const constant = typeof memGb === 'function' ? await memGb(inputs) : memGb;
  if (!memX) return constant;
  const [multiplier, input, mode = 'xyzt'] = memX;
  let largest = 0;
  for (const file of [inputs[input] ?? []].flat()) {
    const { grid, volumeCount } = await readNiftiHeader(file as string);
    const xyz = grid.shape[0] * grid.shape[1] * grid.shape[2];
    largest = Math.max(largest, { xyzt: xyz * volumeCount, xyz, t: volumeCount }[mode]);
  }
  return constant + multiplier * largest;
}

/** What to set aside for a node, in whole bytes. Throws if it can never fit. */
export async function estimate(
  node: AnyNode,
  inputs: Record<string, unknown>,
  limits: Limits,
  observedBytes: number | undefined,
): Promise<Limits> {
  const { nProcs: cpuCount = 1, throttle } = optionsOf(node);
  const memoryBytes = Math.floor(observedBytes ?? (await estimateGb(node, inputs)) * BYTES_PER_GB);
  const needs = `${formatGb(memoryBytes)} and ${cpuCount} CPU${cpuCount === 1 ? '' : 's'}`;
  if (!(memoryBytes >= 0 && cpuCount >= 1 && Number.isInteger(cpuCount)))
    throw new BoldhubError('usage', `"${node.name}" asks for ${needs}, which makes no sense.`);
  if (memoryBytes > limits.memoryBytes || cpuCount > limits.cpuCount) {
    throw new BoldhubError(
      'resources',
      `"${node.name}" needs ${needs}, but the limits for steps are ${formatGb(limits.memoryBytes)} and ${limits.cpuCount}.`,
      { remedy: `Raise ${cpuCount > limits.cpuCount ? '--n-cpus' : '--mem-gb'}.` },
    );
  }
  const takesAll = throttle && observedBytes === undefined;
  return { cpuCount, memoryBytes: takesAll ? Math.floor(limits.memoryBytes) : memoryBytes };
}

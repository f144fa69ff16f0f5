import { sharedArray, toShared } from '../../compute/shared-array.js';
import { BoldhubError } from '../../errors/boldhub-error.js';

/** Each node's strength into each network. All threads share it, and add to it in turn. */
export interface Strengths {
  networks: Int32Array;
  networkCount: number;
  /** A row for each node. The sums are in proportion to those of r, and exact, being multiples of a half. */
  sums: Float64Array;
}

/** The sums, the shared networks and the two maps. */
export const strengthBytes = (nodeCount: number, networkCount: number) =>
  nodeCount * (8 * networkCount + 20);

export const networkCountOf = (networks: Int32Array) =>
  1 + networks.reduce((largest, network) => Math.max(largest, network), -1);

/** Gives the networks back if they suit this many nodes. */
export function checkNetworks(networks: Int32Array | undefined, nodeCount: number): Int32Array {
  if (networks?.length !== nodeCount) {
    const problem = `participation and moduleZ need a network, or −1, for each of ${nodeCount} nodes; found ${networks?.length ?? 'none'}.`;
    throw new BoldhubError('usage', problem, {
      remedy: 'Give a label image with --networks, or leave them out of --measures.',
    });
  }
  if (networkCountOf(networks) === 0) {
    const problem = `None of the ${nodeCount} nodes is in a network; participation and moduleZ need some that are.`;
    throw new BoldhubError('invalid-data', problem, {
      remedy: 'Check that the image of --networks is in the space of the run.',
    });
  }
  return networks;
}

export function createStrengths(networks: Int32Array): Strengths {
  const networkCount = networkCountOf(networks);
  const sums = sharedArray(Float64Array, networks.length * networkCount);
  return { networks: toShared(networks), networkCount, sums };
}

/** Adds an edge with its integer weight. */
export function addStrength(
  { networks, networkCount, sums }: Strengths,
  i: number,
  j: number,
  weight: number,
): void {
  // The half restores the dropped bits. An edge's r is positive, even if rounding has hidden that.
  const strength = Math.max(weight, 0) + 0.5;
  if (networks[j] >= 0) sums[i * networkCount + networks[j]] += strength;
  if (networks[i] >= 0) sums[j * networkCount + networks[i]] += strength;
}

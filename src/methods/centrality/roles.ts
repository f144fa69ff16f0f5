// The roles of Guimerà and Amaral (2005), on the weighted graph.
import type { Role } from './settings.js';
import type { Strengths } from './strengths.js';

/** There is a warning if more than this share of the nodes lack the edges that a role is made of. */
const MOST_UNCONNECTED = 0.25;
/** And if less than this share have a network. */
const LEAST_LABELLED = 0.25;

function participation({ networks, networkCount, sums }: Strengths) {
  let unconnected = 0;
  const values = Float64Array.from(networks, (_, node) => {
    const row = sums.subarray(node * networkCount, (node + 1) * networkCount);
    const total = row.reduce((sum, strength) => sum + strength);
    if (total > 0) return 1 - row.reduce((sum, strength) => sum + (strength / total) ** 2, 0);
    unconnected++;
    return 0;
  });
  return { values, unconnected };
}

function moduleZ({ networks, networkCount, sums }: Strengths) {
  const members = Array.from({ length: networkCount }, (): number[] => []);
  networks.forEach((network, node) => network >= 0 && members[network].push(node));
  const values = new Float64Array(networks.length);
  let unconnected = 0;
  members.forEach((nodes, network) => {
    const own = nodes.map((node) => sums[node * networkCount + network]);
    const mean = own.reduce((sum, strength) => sum + strength, 0) / own.length;
    const squares = own.reduce((sum, strength) => sum + (strength - mean) ** 2, 0);
    const deviation = Math.sqrt(squares / (own.length - 1));
    if (deviation > 0) nodes.forEach((node, n) => (values[node] = (own[n] - mean) / deviation));
    unconnected += own.filter((strength) => strength === 0).length;
  });
  return { values, unconnected };
}

export function roleMap(measure: Role, strengths: Strengths) {
  const nodeCount = strengths.networks.length;
  const labels = strengths.networks.filter((network) => network >= 0);
  const isZ = measure === 'moduleZ';
  const { values, unconnected } = (isZ ? moduleZ : participation)(strengths);
  const warnings: string[] = [];
  if (labels.length < LEAST_LABELLED * nodeCount) {
    warnings.push(
      `Only ${labels.length} of ${nodeCount} nodes are in a network, and ${measure} counts only ` +
        `the edges to those. Check that the image of --networks is in the space of the run.`,
    );
  }
  if (!isZ && labels.every((network) => network === labels[0])) {
    warnings.push(
      'The nodes are in only one network, so participation is 0 everywhere. Give --networks a label image, not a mask.',
    );
  }
  const valued = isZ ? labels.length : nodeCount;
  if (unconnected > MOST_UNCONNECTED * valued) {
    const effect = isZ
      ? 'their own network, so their moduleZ depends only on which network that is'
      : 'any network, so their participation is 0, as if all their edges went to one';
    warnings.push(
      `${unconnected} of ${valued} nodes have no edge into ${effect}. ` +
        `Use a denser graph, such as --degree-threshold sparsity=0.05.`,
    );
  }
  return { measure, values, warnings };
}

/** Huffman's code lengths for the symbols that occur, of which there must be two or more. */
function optimalLengths(counts: Uint32Array, least: number): Uint8Array {
  // A key is a count, then a symbol, so that ties fall the same way everywhere.
  const keys = new Float64Array(counts.length);
  let leafCount = 0;
  for (let symbol = 0; symbol < counts.length; symbol++) {
    if (counts[symbol] > 0) keys[leafCount++] = 512 * Math.max(counts[symbol], least) + symbol;
  }
  keys.subarray(0, leafCount).sort();
  const weights = new Float64Array(2 * leafCount - 1);
  const parents = new Int32Array(weights.length);
  for (let leaf = 0; leaf < leafCount; leaf++) weights[leaf] = Math.floor(keys[leaf] / 512);
  // Leaves and branches are each made in ascending order, so the lightest is at the head of one.
  for (let made = leafCount, leaf = 0, branch = leafCount; made < weights.length; made++) {
    for (let side = 0; side < 2; side++) {
      const takesLeaf = leaf < leafCount && (branch === made || weights[leaf] <= weights[branch]);
      const child = takesLeaf ? leaf++ : branch++;
      weights[made] += weights[child];
      parents[child] = made;
    }
  }
  const depths = new Uint8Array(weights.length);
  const lengths = new Uint8Array(counts.length);
  for (let node = weights.length - 2; node >= 0; node--) {
    depths[node] = depths[parents[node]] + 1;
    if (node < leafCount) lengths[keys[node] % 512] = depths[node];
  }
  return lengths;
}

/** The lengths of a complete prefix code. Rare symbols count as less rare until none is longer than `most`. */
export function codeLengths(counts: Uint32Array, most: number): Uint8Array {
  const total = counts.reduce((sum, count) => sum + count);
  for (let least = Math.ceil(total / 2 ** (most - 1)); ; least *= 2) {
    const lengths = optimalLengths(counts, least);
    if (lengths.every((length) => length <= most)) return lengths;
  }
}

/** The canonical codes (RFC 1951, 3.2.2), reversed, since the stream takes the lowest bit first. */
export function reversedCodes(lengths: Uint8Array): Uint16Array {
  const next = new Uint16Array(17);
  for (const length of lengths) if (length > 0) next[length + 1]++;
  for (let length = 2; length < 16; length++) next[length] = 2 * (next[length - 1] + next[length]);
  const codes = new Uint16Array(lengths.length);
  for (let symbol = 0; symbol < lengths.length; symbol++) {
    const length = lengths[symbol];
    for (let code = next[length]++, bit = 0; bit < length; bit++, code >>= 1) {
      codes[symbol] = (codes[symbol] << 1) | (code & 1);
    }
  }
  return codes;
}

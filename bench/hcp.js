import { createHash } from 'node:crypto';
import { createReadStream, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { HCP, largeStudy } from './large-study.js';
import { boldhub, callbackLog, megabytes, printTable, THREADS, withScratch } from './measure.js';

async function digestOf(folder) {
  const hash = createHash('sha256');
  for (const name of readdirSync(folder)
    .filter((each) => /\.(gz|tsv)$/.test(each))
    .sort()) {
    for await (const chunk of createReadStream(join(folder, name))) hash.update(chunk);
  }
  return hash.digest('hex').slice(0, 8);
}

/** Runs the command once under each limit. `edgesOf` names the measure whose edges are counted. */
const underLimits = (title, size, limitsGb, flags, edgesOf) =>
  withScratch(async (scratch) => {
    const [input, output] = [join(scratch, 'in'), join(scratch, 'out')];
    const { voxels, grid } = await largeStudy(input, size);
    const rows = [];
    for (const limitGb of limitsGb) {
      const { seconds, peakBytes } = await boldhub([
        input,
        output,
        'participant',
        '--n-cpus',
        THREADS,
        '--mem-gb',
        limitGb,
        ...flags,
      ]);
      const func = join(output, 'sub-01/func');
      const sidecar = readdirSync(func).find((name) =>
        name.endsWith(`stat-${edgesOf}_boldmap.json`),
      );
      const steps = callbackLog(output)
        .slice(0, 4)
        .map(({ duration }) => duration.toFixed(1));
      const { Edges } = JSON.parse(readFileSync(join(func, sidecar)));
      rows.push([
        limitGb,
        megabytes(limitGb * 2 ** 30),
        megabytes(peakBytes),
        seconds.toFixed(1),
        ...steps,
        Edges,
        await digestOf(func),
      ]);
      rmSync(output, { recursive: true });
    }
    printTable(
      `${title}: ${grid.shape.join(' × ')}, ${voxels.length} voxels × ${size.volumeCount} volumes`,
      [
        '--mem-gb',
        'Limit, MB',
        'Peak, MB',
        'Seconds',
        'extract',
        'denoise',
        'compress',
        'centrality',
        'Edges',
        'Digest of the outputs',
      ],
      rows,
    );
  });

const DENSE = ['--measures', 'ecw', '--eigenvector-threshold', 'p=0.001'];

export default async function () {
  await underLimits('The default command', HCP, [3, 1, 0.5], [], 'dcb');
  const quarter = { ...HCP, voxelCount: HCP.voxelCount / 4 };
  await underLimits('The eigenvector at p=0.001', quarter, [1, 0.5], DENSE, 'ecw');
}

import { join } from 'node:path';
import { simulateStudy } from '../dist/demo/study.js';
import { boldhub, callbackLog, megabytes, printTable, THREADS, withScratch } from './measure.js';

export default async function () {
  const rows = [];
  let steps;
  for (const voxelSizeMm of [5, 3]) {
    for (const volumeCount of [75, 300, 1200]) {
      await withScratch(async (scratch) => {
        const [input, output] = [join(scratch, 'in'), join(scratch, 'out')];
        const { mask } = await simulateStudy(input, {
          participantCount: 1,
          voxelSizeMm,
          volumeCount,
        });
        await boldhub([input, output, 'participant', '--n-cpus', THREADS]);
        const lines = callbackLog(output);
        steps ??= lines.map(({ name }) => name);
        const cells = steps.map((step) => {
          const { runtime_memory_gb: observed, estimated_memory_gb: estimated } = lines.find(
            ({ name }) => name === step,
          );
          return `${(observed / estimated).toFixed(2)} of ${megabytes(estimated * 2 ** 30)}`;
        });
        rows.push([mask.grid.shape.join('×'), mask.voxels.length, volumeCount, ...cells]);
      });
    }
  }
  const names = steps.map((step) => step.split('.').at(-1));
  printTable(
    "Each step's observed peak, as a share of its estimate in MB",
    ['Grid', 'Voxels', 'Volumes', ...names],
    rows,
  );
}

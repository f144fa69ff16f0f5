import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { simulateStudy } from '../../src/demo/study.js';
import { measureSettingsOf } from '../../src/features/centrality/methods.js';
import { besideMethodsBytes } from '../../src/features/centrality/steps.js';
import { compressedVolumes } from '../../src/features/denoise/memory.js';
import { budgetCentrality, centralityMemory } from '../../src/methods/centrality/memory.js';
import { MIB, processBytes, supervisorBytes } from '../../src/pipeline/memory.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';
import { settingsOf } from '../support/settings.js';

test(
  'a run whose series do not fit gives the same bytes from disk',
  { timeout: 120_000 },
  async () => {
    const input = temporaryFolder();
    const volumeCount = 1000;
    const { mask } = await simulateStudy(input, { participantCount: 1, volumeCount });
    const gridVoxelCount = mask.grid.shape.reduce((a, b) => a * b);
    const size = { seriesCount: mask.voxels.length, volumeCount: volumeCount - 2, gridVoxelCount };
    const settings = measureSettingsOf(await settingsOf({}));
    const arrays = centralityMemory(size.seriesCount, size.volumeCount, settings, 1);
    const stepBytes = processBytes() + 46 * MIB;
    const limitGb = (stepBytes + supervisorBytes(1)) / 2 ** 30;
    expect(
      budgetCentrality(arrays, size.seriesCount, stepBytes - besideMethodsBytes(size, 1)).heldCount,
    ).toBeLessThan(size.seriesCount / 2);
    expect(compressedVolumes(size, 1, stepBytes)).toBeLessThan(size.volumeCount);

    const outputsWith = async (...flags) => {
      const output = temporaryFolder();
      const { exitCode, stderr } = await runCli([
        input,
        output,
        'participant',
        ...['--save-removed', '--eigenvector-threshold', 'none'],
        ...flags,
      ]);
      expect(exitCode, stderr).toBe(0);
      const names = listFiles(output).filter((name) => /^sub-.*\.(gz|tsv)$/.test(name));
      return new Map(names.map((name) => [name, readFileSync(join(output, name))]));
    };
    const [whole, small] = [await outputsWith(), await outputsWith('--mem-gb', String(limitGb))];
    expect([...small.keys()]).toEqual([...whole.keys()]);
    expect(whole.size).toBeGreaterThan(20);
    expect(
      [...whole].filter(([name, bytes]) => !bytes.equals(small.get(name))).map(([name]) => name),
    ).toEqual([]);
  },
);

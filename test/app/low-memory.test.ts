import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { centralitySettingsOf } from '../../src/app/analysis.js';
import { resolveSettings } from '../../src/app/config/settings.js';
import { simulateStudy } from '../../src/app/demo/study.js';
import * as memory from '../../src/app/memory.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder } from '../support/folders.js';

test(
  'a run whose series do not fit gives the same bytes from disk',
  { timeout: 120_000 },
  async () => {
    const input = temporaryFolder();
    const volumeCount = 1000;
    const { mask } = await simulateStudy(input, { participantCount: 1, volumeCount });
    const gridVoxelCount = mask.grid.shape.reduce((a, b) => a * b);
    const size = { seriesCount: mask.voxels.length, volumeCount: volumeCount - 2, gridVoxelCount };
    const settings = centralitySettingsOf(await resolveSettings({}));
    const stepBytes = memory.processBytes() + 46 * memory.MIB;
    const limitGb = (stepBytes + memory.supervisorBytes(1)) / 2 ** 30;
    expect(memory.centralityBudget(size, settings, 1, stepBytes).heldCount).toBeLessThan(
      size.seriesCount / 2,
    );
    expect(memory.compressedVolumes(size, 1, stepBytes)).toBeLessThan(size.volumeCount);

    const outputsWith = async (...flags) => {
      const output = temporaryFolder();
      const { exitCode, stderr } = await runCli([
        input,
        output,
        'participant',
        '--save-removed',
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

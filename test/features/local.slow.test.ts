import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { fileGeometry, readMask } from '../../src/dataset/geometry-files.js';
import { runGroup, runParticipant } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { listFiles, temporaryFolder, writeFiles } from '../support/folders.js';
import { deviation, mean, valuesOf } from '../support/images.js';
import { copyOf, jsonOf, rowsOf, runFile, tinyStudy } from '../support/study.js';

const LOCAL = ['alff', 'falff', 'reho', 'vmhc'];

describe('--measures all', () => {
  let input, output, atlas, labels;
  const map = (ending, label) => valuesOf(runFile(output, `stat-${ending}_boldmap.nii.gz`, label));

  beforeAll(async () => {
    [input, output] = [await tinyStudy({ participantCount: 4 }), temporaryFolder()];
    const { space, voxels } = await readMask(runFile(input, 'desc-brain_mask.nii.gz'));
    atlas = join(temporaryFolder(), 'bands.nii.gz');
    await fileGeometry(space, voxels).writeMap(
      atlas,
      voxels.map((_, row) => 1 + Math.floor((4 * row) / voxels.length)),
    );
    labels = await valuesOf(atlas);
    const flags = [
      '--measures',
      'all',
      '--atlas',
      atlas,
      '--networks',
      atlas,
      '--degree-threshold',
      'sparsity=0.1',
      '--split-half',
    ];
    expect(await runCli([input, output, 'participant', ...flags])).toMatchObject({ exitCode: 0 });
  });

  it.each([...LOCAL, 'participation', 'moduleZ'])(
    'gives %s z-scores, parcel means and a row in the report',
    async (measure) => {
      const [raw, nodes] = [
        await map(measure),
        await valuesOf(runFile(output, 'desc-centrality_mask.nii.gz')),
      ];
      const hasValue = (_, voxel) =>
        nodes[voxel] && (raw[voxel] !== 0 || measure === 'participation');
      for (const variant of ['zstd', 'smZstd']) {
        const scores = await map(`${measure}_desc-${variant}`);
        expect([mean(scores.filter(hasValue)), deviation(scores.filter(hasValue))]).toEqual([
          expect.closeTo(0, 5),
          expect.closeTo(1, 5),
        ]);
        expect(scores.filter((_, voxel) => !hasValue(_, voxel)).some(Boolean)).toBe(false);
      }
      const [, second] = rowsOf(runFile(output, 'atlas-bands_centrality.tsv'));
      expect(Number(second[measure])).toBeCloseTo(
        measure === 'moduleZ'
          ? 0
          : mean(raw.filter((_, voxel) => hasValue(_, voxel) && labels[voxel] === 2)),
        9,
      );
      expect(readFileSync(join(output, 'sub-01.html'), 'utf8')).toContain(`(${measure}):`);
    },
  );

  it("gives a whole network's moduleZ exactly 0, and no z-scores of its rounding", () => {
    for (const row of rowsOf(runFile(output, 'atlas-bands_centrality.tsv')))
      expect([row.moduleZ, row.moduleZ_zstd]).toEqual(['0', '0']);
  });

  it('says how the maps were made', () => {
    const sidecar = (measure) => jsonOf(runFile(output, `stat-${measure}_boldmap.json`));
    expect(sidecar('alff')).toMatchObject({ BandHz: [0.01, 0.1], Definition: 'boldhub' });
    expect(sidecar('vmhc').Method).toContain('No symmetric template');
    expect(sidecar('participation').Networks).toEqual({ File: 'bands.nii.gz', Count: 4 });
    const [quality] = rowsOf(runFile(output, 'qc.tsv'));
    expect([quality.alff_split_half_r, Number(quality.reho_split_half_r) > 0]).toEqual([
      'n/a',
      true,
    ]);
  });

  it('is tested by the group level, which leaves out the voxels without a VMHC', async () => {
    const { analyses } = await runGroup(input, output, { measures: 'all', permutations: 16 });
    const [{ measures, warnings, outputs }] = analyses;
    expect(measures).toEqual(expect.arrayContaining([...LOCAL, 'participation', 'moduleZ']));
    const fileOf = (ending) => outputs.find((file) => file.endsWith(ending));
    const [effect, p] = await Promise.all(
      ['effect', 'pTfce'].map((stat) =>
        valuesOf(fileOf(`contrast-mean_stat-${stat}_desc-vmhc_statmap.nii.gz`)),
      ),
    );
    const maps = await Promise.all(
      ['01', '02', '03', '04'].map((label) => map('vmhc_desc-smZstd', label)),
    );
    const expected = effect.map((_, voxel) =>
      maps.every((each) => each[voxel]) ? mean(maps.map((each) => each[voxel])) : 0,
    );
    expect([...effect]).toEqual(Array.from(expected, (value) => expect.closeTo(value, 5)));
    expect(p.every((value, voxel) => expected[voxel] !== 0 || value === 1)).toBe(true);
    expect(warnings.join()).toMatch(/vmhc is analysed in \d+ of/);
    expect(warnings.join()).not.toContain('Those who cover');
    expect(rowsOf(fileOf('desc-reho_statistics.tsv'))).toHaveLength(4);
  });

  it('is not pooled with maps of another band', async () => {
    const mixed = copyOf(output);
    await runParticipant(input, mixed, {
      participantLabel: '01',
      measures: 'alff',
      alffLowPass: 0.08,
    });
    await expect(runGroup(input, mixed, { measures: 'alff', dryRun: true })).rejects.toThrow(
      /BandHz \[0.01,0.08\]/,
    );
  });
});

describe('ALFF', () => {
  const bandOf = async (input, settings) => {
    const output = temporaryFolder();
    await runParticipant(input, output, { measures: 'alff', ...settings });
    const { BandHz, Fallbacks } = jsonOf(runFile(output, 'stat-alff_boldmap.json'));
    return [BandHz, Fallbacks.some((text) => text.includes('ALFF takes the usual one'))];
  };

  it("takes the filter's band, and records an edge that it had to supply", async () => {
    const input = await tinyStudy();
    expect(await bandOf(input, { lowPass: 0.08 })).toEqual([[0.01, 0.08], false]);
    expect(await bandOf(input, { highPass: 0.02, lowPass: 0 })).toEqual([[0.02, 0.1], true]);
  });

  it('of combined runs is the mean of theirs', async () => {
    const [first, second] = [await tinyStudy(), await tinyStudy({ participantCount: 2 })];
    const input = copyOf(first);
    const filesOf = (dataset, label) =>
      listFiles(dataset).filter((path) => path.startsWith(`sub-${label}/func`));
    const named = (path, run) =>
      path.replaceAll(/sub-0\d/g, 'sub-01').replace('task-rest', `task-pair_run-${run}`);
    for (const [run, dataset, label] of [
      [1, first, '01'],
      [2, second, '02'],
    ])
      writeFiles(
        input,
        Object.fromEntries(
          filesOf(dataset, label).map((path) => [
            named(path, run),
            readFileSync(join(dataset, path)),
          ]),
        ),
      );
    const mapsOf = async (combineRuns) => {
      const output = temporaryFolder();
      await runParticipant(input, output, {
        taskId: 'pair',
        measures: ['alff', 'reho'],
        combineRuns,
      });
      const page = readFileSync(join(output, 'sub-01.html'), 'utf8');
      expect(page.includes('Each run was mapped by itself')).toBe(combineRuns);
      return Promise.all(
        listFiles(output)
          .filter((path) => path.endsWith('stat-alff_boldmap.nii.gz'))
          .map((path) => valuesOf(join(output, path))),
      );
    };
    const [[a, b], [joined]] = [await mapsOf(false), await mapsOf(true)];
    expect(joined.filter(Boolean).length).toBeGreaterThan(100);
    expect([...joined]).toEqual(
      Array.from(a, (value, voxel) =>
        expect.closeTo(value && b[voxel] && (value + b[voxel]) / 2, 4),
      ),
    );
  });
});

it.each([
  ['--measures participation', /participation needs the networks.*--networks/],
  ['--networks nets.nii', /--networks needs participation or moduleZ/],
  ['--min-distance 20 --max-distance 14', /20 mm, is not below --max-distance, 14 mm/],
  ['--measures all none', /Give "none" alone/],
])('refuses %s', async (flags, message) => {
  const { stderr, exitCode } = await runCli([
    await tinyStudy(),
    temporaryFolder(),
    'participant',
    ...flags.split(' '),
  ]);
  expect([stderr, exitCode > 0]).toEqual([expect.stringMatching(message), true]);
});

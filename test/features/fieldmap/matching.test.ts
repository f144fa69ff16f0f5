import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { findFieldMap } from '../../../src/dataset/find-field-map.js';
import { emptyNotes } from '../../../src/errors/notes.js';
import { estimateField } from '../../../src/features/fieldmap/estimate.js';
import { spaceOfGrid } from '../../../src/formats/nifti/space.js';
import { writeVolume } from '../../../src/formats/nifti/writer.js';
import type { Point } from '../../../src/geometry/affine.js';
import type { Grid } from '../../../src/geometry/grid.js';
import { brainAt, errorHz, FIELD_GRID as grid, flippedAlongJ, hzAt } from '../../support/fields.js';
import { temporaryFolder, writeFiles } from '../../support/folders.js';
import { paint } from '../../support/heads.js';

type Sidecar = Record<string, unknown>;
type Images = Record<string, Sidecar & { values?: Float32Array; grid?: Grid }>;

const HEAD = paint(grid, brainAt);
const BOLD = 'ses-1/func/sub-1_ses-1_task-a_bold.nii';
const LINK = { IntendedFor: BOLD };
const AP = { PhaseEncodingDirection: 'j-', TotalReadoutTime: 0.04 };
const PA = { ...AP, PhaseEncodingDirection: 'j' };

const fraction = (turns: number) => turns - Math.floor(turns);
/** From 0 to 1, with 0.5 for no phase. */
const turnsAfter = (seconds: number) =>
  paint(grid, (point) => fraction(hzAt(point) * seconds + 0.5));
const DIFFERENCE = {
  EchoTime1: 0.005,
  EchoTime2: 0.03,
  values: turnsAfter(0.025).map((turn) => 8192 * turn - 4096),
};
const phases = (sidecar: Sidecar): Images => ({
  phasediff: { ...DIFFERENCE, ...sidecar },
  magnitude1: {},
});
const direct = (Units: unknown, valueAt: (point: Point) => number): Images => ({
  fieldmap: { ...LINK, Units, values: paint(grid, valueAt) },
  magnitude: {},
});

/** An image's key is the end of its name, and may start with another session. */
async function find(images: Images, run: Sidecar = {}, { inherited = {}, isIgnored = false } = {}) {
  const datasetRoot = temporaryFolder(inherited);
  const fileOf = (key: string) => {
    const name = key.startsWith('ses-') ? key : `ses-1_${key}`;
    return join(
      'sub-1',
      name.slice(0, 5),
      name.includes('task-') ? 'func' : 'fmap',
      `sub-1_${name}`,
    );
  };
  const metadata = { ...AP, ...run };
  const all: Images = { ...images, 'task-a_bold': metadata };
  for (const [key, { values = HEAD, grid: own = grid, ...sidecar }] of Object.entries(all)) {
    writeFiles(datasetRoot, { [`${fileOf(key)}.json`]: JSON.stringify(sidecar) });
    await writeVolume(join(datasetRoot, `${fileOf(key)}.nii`), spaceOfGrid(own), values);
  }
  const [bold, sbref] = ['task-a_bold', 'task-a_sbref'].map((key) =>
    join(datasetRoot, `${fileOf(key)}.nii`),
  );
  const notes = emptyNotes();
  const query = {
    bold,
    findSbref: async () => ('task-a_sbref' in images ? sbref : undefined),
    metadata,
    grid,
    datasetRoot,
    voxelScale: 1,
    isIgnored,
  };
  const found = await findFieldMap(query, notes);
  const used = found?.source.files.map((file) =>
    basename(file, '.nii').replace(/^sub-1_(ses-1_)?/, ''),
  );
  return { ...found, ...notes, used };
}

const [id, source] = [{ B0FieldIdentifier: 'b' }, { B0FieldSource: 'b' }];

test.for<[string, Images, Sidecar, string[]]>([
  ['a path', phases(LINK), {}, ['phasediff', 'magnitude1']],
  ['a URI', phases({ IntendedFor: ['x', `bids::sub-1/${BOLD}`] }), {}, ['phasediff', 'magnitude1']],
  [
    'an identifier before IntendedFor',
    {
      ...phases(LINK),
      'dir-a_epi': { ...PA, ...id },
      'dir-b_epi': { ...AP, B0FieldIdentifier: ['c', 'b'] },
    },
    source,
    ['dir-b_epi', 'dir-a_epi'],
  ],
  ['a lone epi', { 'dir-a_epi': { ...PA, ...LINK } }, {}, ['task-a_bold', 'dir-a_epi']],
  [
    'a lone epi and the sbref',
    { 'dir-a_epi': { ...PA, ...LINK }, 'task-a_sbref': AP },
    {},
    ['task-a_sbref', 'dir-a_epi'],
  ],
  [
    'a lone epi that is stored flipped',
    { 'dir-a_epi': { ...AP, ...LINK, grid: flippedAlongJ(grid) } },
    {},
    ['task-a_bold', 'dir-a_epi'],
  ],
  [
    'two runs',
    { 'task-b_bold': { ...PA, ...id } },
    { ...id, ...source },
    ['task-a_bold', 'task-b_bold'],
  ],
])('a run finds its map by %s', async ([, images, run, used]) => {
  expect(await find(images, run)).toMatchObject({ used, warnings: [], fallbacks: [] });
});

test('sidecars are inherited, and the echo spacing gives the readout time', async () => {
  const inherited = { 'epi.json': JSON.stringify({ ...PA, ...LINK }) };
  const { encoding } = await find(
    { 'dir-a_epi': {} },
    { TotalReadoutTime: undefined, EffectiveEchoSpacing: 0.001 },
    { inherited },
  );
  expect(encoding).toEqual({ axis: 1, sign: -1, readoutSeconds: 0.001 * 41 });
});

test("of several estimates the run's own session wins, and that is recorded", async () => {
  const { used, fallbacks } = await find(
    { ...phases(id), 'ses-0_dir-a_epi': { ...PA, ...id }, 'ses-0_dir-b_epi': { ...AP, ...id } },
    source,
  );
  expect(used).toEqual(['phasediff', 'magnitude1']);
  expect(fallbacks.join()).toContain('not from sub-1_ses-0_dir-a_epi.nii');
});

test("another session's field is used with a warning", async () => {
  const { used, warnings } = await find(
    { 'ses-0_dir-a_epi': { ...PA, ...id }, 'ses-0_dir-b_epi': { ...AP, ...id } },
    source,
  );
  expect(used).toHaveLength(2);
  expect(warnings).toEqual([expect.stringContaining('from another session')]);
});

test('a map that is not linked leaves no note, and an ignored one leaves a fallback', async () => {
  for (const isIgnored of [false, true])
    expect(
      await find(phases({ ...id, IntendedFor: `bids:other:sub-1/${BOLD}` }), {}, { isIgnored }),
    ).toEqual({ warnings: [], fallbacks: [] });
  expect(await find(phases(LINK), {}, { isIgnored: true })).toEqual({
    warnings: [],
    fallbacks: [expect.stringContaining('--ignore fieldmaps')],
  });
});

test.for<[string, Images, Sidecar?]>([
  [
    'No sidecar gives PhaseEncodingDirection',
    phases(LINK),
    { PhaseEncodingDirection: undefined, PhaseEncodingAxis: 'j' },
  ],
  [
    'No sidecar gives TotalReadoutTime',
    phases(LINK),
    { TotalReadoutTime: undefined, EstimatedTotalReadoutTime: 0.04 },
  ],
  ['TotalReadoutTime is 40', { 'dir-a_epi': { ...PA, ...LINK, TotalReadoutTime: 40 } }],
  ['No sidecar gives EchoTime1', phases({ ...LINK, EchoTime1: undefined })],
  ['EchoTime2 is 0.005', phases({ ...LINK, EchoTime2: 0.005 })],
  ['No sidecar gives EchoTime;', { phase1: LINK, phase2: {}, magnitude1: {} }],
  ['_phase2.nii', { phase1: LINK, magnitude1: {} }],
  ['_magnitude1.nii', { phasediff: { ...DIFFERENCE, ...LINK } }],
  ['expected one turn', phases({ ...LINK, values: HEAD })],
  ['No sidecar gives Units', direct(undefined, hzAt)],
  ['the period is unknown', direct('Hz', (point) => 40 * fraction(hzAt(point) / 40))],
  ['opposite phase encoding', { 'dir-a_epi': { ...AP, ...LINK } }],
  ['B0FieldSource is "b"', phases({}), source],
  ['expected a phase, fieldmap or epi image', { magnitude1: LINK }],
])('a run goes on uncorrected, with the warning: %s', async ([warning, images, run]) => {
  const { used, warnings, fallbacks } = await find(images, run);
  expect(used).toBeUndefined();
  expect(warnings).toEqual([expect.stringContaining(warning)]);
  expect(fallbacks).toEqual([expect.stringContaining('not corrected')]);
});

const phaseAt = (EchoTime: number) => ({
  ...LINK,
  EchoTime,
  values: turnsAfter(EchoTime).map((turn) => 4096 * turn),
});

test.for<[string, Images]>([
  ['a wrapped difference', phases(LINK)],
  [
    'radians',
    phases({ ...LINK, values: DIFFERENCE.values.map((value) => (value * Math.PI) / 4096) }),
  ],
  ['two phases', { phase1: phaseAt(0.03), phase2: phaseAt(0.055), magnitude1: {} }],
  ['Hz', direct('Hz', hzAt)],
  ['wrapped Hz', direct('Hz', (point) => 40 * fraction(hzAt(point) / 40 + 0.5) - 20)],
  ['rad/s', direct('rad/s', (point) => 2 * Math.PI * hzAt(point))],
  ['tesla', direct('T', (point) => hzAt(point) / 42.577e6)],
])('the field is recovered from %s', async ([, images]) => {
  const { source: found, warnings } = await find(images);
  if (!found) throw new Error(warnings.join());
  expect(errorHz(grid, (await estimateField(found, 1, emptyNotes())).hz)).toBeLessThan(0.5);
});

test('the voxel scale applies to the map as to the run', async () => {
  const { source: found } = await find(phases(LINK));
  expect(found && (await estimateField(found, 10, emptyNotes())).image.grid.affine[0]).toEqual([
    50, 0, 0, -875,
  ]);
});

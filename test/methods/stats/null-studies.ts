// Studies of each design in which the tested effect is absent, and other effects are not.
import { createRandom } from '../../../src/compute/random.js';
import { harmonise } from '../../../src/methods/stats/combat.js';
import { groupsOf } from '../../../src/methods/stats/coding.js';
import { buildDesign } from '../../../src/methods/stats/design.js';
import { parseModel } from '../../../src/methods/stats/formula.js';
import { jointCorrector } from '../../../src/methods/stats/joint-correction.js';
import { designsOf } from '../../../src/methods/stats/study-designs.js';
import { analyseStudy, boxMask, mapsOf } from './fixtures.js';

export const NULL_MASK = boxMask([10, 10, 2]);
const VOXELS = NULL_MASK.voxels.length;

/** One participant's errors: normal, and correlated between neighbours. */
export function normalErrors({ normal }) {
  const noise = Array.from({ length: VOXELS + 1 }, normal);
  return noise.slice(1).map((value, voxel) => (value + noise[voxel]) / Math.SQRT2);
}

const times = (count, valueAt) => Array.from({ length: count }, (_, at) => valueAt(at));
const mixed = (...parts) =>
  times(VOXELS, (voxel) => parts.reduce((sum, [weight, map]) => sum + weight * map[voxel], 0));

const independent =
  (columns, count, spreadOf = () => 1) =>
  (draw) => ({
    columns,
    rows: times(count, (at) => mixed([spreadOf(at), draw()])),
  });

const unequal = independent(
  { dx: times(60, (at) => (at < 15 ? 'patient' : 'control')) },
  60,
  (at) => (at < 15 ? 1.5 : 1),
);

function twins(draw) {
  const shared = times(20, draw);
  return {
    columns: {
      dx: times(40, (at) => (at < 20 ? 'patient' : 'control')),
      family: times(40, (at) => `f${at >> 1}`),
    },
    rows: times(40, (at) => mixed([Math.sqrt(0.3), shared[at >> 1]], [Math.sqrt(0.7), draw()])),
  };
}

/** Three sites of 16, with 4, 12 and 4 patients. The second site's maps are shifted, and with `spreads` noisier. */
const sites =
  (isCoded, spreads = [1, 1, 1]) =>
  (draw) => {
    const shifts = times(3, draw);
    return {
      columns: {
        dx: times(48, (at) => (at % 16 < (at >> 4 === 1 ? 12 : 4) ? 'patient' : 'control')),
        site: times(48, (at) => (isCoded ? at >> 4 : 'abc'[at >> 4])),
      },
      rows: times(48, (at) => mixed([0.7, shifts[at >> 4]], [spreads[at >> 4], draw()])),
    };
  };

/** 20 participants, of whom 8 are patients. With `change`, everyone changes alike between the sessions. */
const repeated =
  (count, change = 0, related = 0) =>
  (draw) => {
    const [people, sessions, families] = [
      times(20, draw),
      times(count, draw),
      times(10 * count, draw),
    ];
    const who = (at) => Math.floor(at / count);
    return {
      columns: {
        session: times(20 * count, (at) => 'abc'[at % count]),
        dx: times(20 * count, (at) => (who(at) < 8 ? 'patient' : 'control')),
        family: times(20 * count, (at) => `f${who(at) >> 1}`),
      },
      rows: times(20 * count, (at) =>
        mixed(
          [1, people[who(at)]],
          [change, sessions[at % count]],
          [related, families[(who(at) >> 1) * count + (at % count)]],
          [1, draw()],
        ),
      ),
    };
  };

/** Three visits of 20 participants, each of whom drifts at random from one to the next. */
function drifting(draw) {
  const steps = times(60, draw);
  return {
    columns: {
      session: times(60, (at) => 'abc'[at % 3]),
      person: times(60, (at) => `p${Math.floor(at / 3)}`),
    },
    rows: times(60, (at) => mixed(...steps.slice(at - (at % 3), at + 1).map((step) => [1, step]))),
  };
}

function groupByAge(draw, { normal }) {
  const [slope, shift, age] = [
    draw(),
    draw(),
    times(30, (at) => 40 + 10 * normal() + (at < 12 ? 5 : 0)),
  ];
  return {
    columns: { dx: times(30, (at) => (at < 12 ? 'patient' : 'control')), age },
    rows: times(30, (at) => mixed([age[at] / 20, slope], [Number(at < 12), shift], [1, draw()])),
  };
}

const threeGroups = (spreadOf) =>
  independent({ dx: times(45, (at) => (at < 10 ? 'a' : at < 25 ? 'b' : 'c')) }, 45, spreadOf);
const DX = 'dxPatientVsControl';

/** `maps` is the kind that the manual's command tests. */
export const NULL_STUDIES = {
  'the mean of 20': { simulate: independent({}, 20), tested: 'mean', maps: 'rank' },
  '15 against 45': {
    simulate: independent({ dx: times(60, (at) => (at < 15 ? 'patient' : 'control')) }, 60),
    model: 'dx',
    tested: DX,
  },
  '15 against 45, SD 1.5 times': {
    simulate: unequal,
    model: 'dx',
    tested: DX,
    varianceGroups: 'dx',
    maps: 'rank',
  },
  'three groups': { simulate: threeGroups(), model: 'dx', tested: 'dx' },
  'three groups, SD 1.5 times': {
    simulate: threeGroups((at) => (at < 10 ? 1.5 : 1)),
    model: 'dx',
    tested: 'dx',
    varianceGroups: 'dx',
    maps: 'rank',
  },
  'three groups, one correction': {
    simulate: threeGroups(),
    model: 'dx',
    tested: ['dxBVsA', 'dxCVsA', 'dxCVsB', 'dx'],
  },
  'group × age': { simulate: groupByAge, model: 'dx * age', tested: `${DX}ByAge` },
  'two sessions': { simulate: repeated(2), within: 'session', tested: 'sessionBVsA' },
  'three sessions': { simulate: repeated(3), within: 'session', tested: 'session' },
  'three sessions that drift': {
    simulate: drifting,
    within: 'session',
    families: 'person',
    maps: 'rank',
    tested: 'session',
  },
  'group × time': {
    simulate: repeated(2, 1),
    model: 'dx',
    within: 'session',
    tested: `${DX}BySessionBVsA`,
  },
  'twins, two sessions': {
    simulate: repeated(2, 0, 0.7),
    within: 'session',
    families: 'family',
    tested: 'sessionBVsA',
  },
  '20 twin pairs': { simulate: twins, model: 'dx', tested: DX, families: 'family' },
  'three sites': { simulate: sites(false), model: 'dx + site', tested: DX, blocks: 'site' },
  'three sites, SD 1.5 times': {
    simulate: sites(false, [1, 1.5, 1]),
    model: 'dx + site',
    tested: DX,
    blocks: 'site',
    varianceGroups: 'site',
    maps: 'rank',
  },
  'three sites, ComBat': {
    simulate: sites(false, [1, 1.5, 1]),
    model: 'dx + site',
    tested: DX,
    blocks: 'site',
    isHarmonised: true,
  },
};

/** The same studies without the flags that they need. */
export const FAULTY_STUDIES = {
  'the mean of 20': { simulate: independent({}, 20), tested: 'mean' },
  '15 against 45, SD 1.5 times': { simulate: unequal, model: 'dx', tested: DX },
  '20 twin pairs': { simulate: twins, model: 'dx', tested: DX },
  'three sessions that drift': { simulate: drifting, within: 'session', tested: 'session' },
  'three sites as a slope': { simulate: sites(true), model: 'dx + site', tested: DX },
};

async function runStudy(study, errorsOf, seed) {
  const random = createRandom(seed, 77);
  const { columns, rows } = study.simulate(() => errorsOf(random), random);
  const covariates = Object.entries(columns).map(([name, values]) => ({ name, values }));
  const grouping = (name) => name && { name, values: columns[name] };
  const { designs } = designsOf({
    ...{
      covariates,
      rowCount: rows.length,
      terms: parseModel(study.model ?? ''),
      within: study.within,
    },
    ...Object.fromEntries(
      ['blocks', 'families', 'varianceGroups'].map((key) => [key, grouping(study[key])]),
    ),
  });
  const names = [study.tested].flat();
  for (const design of designs)
    design.contrasts = design.contrasts.filter(({ name }) => names.includes(name));
  const maps = mapsOf(NULL_MASK, rows.length, (voxel, row) => rows[row][voxel]);
  if (study.isHarmonised) {
    const kept = buildDesign(covariates.slice(0, 1), rows.length).columns.slice(1);
    harmonise(maps, { sites: groupsOf(columns.site), kept });
  }
  const permutationCount = names.length > 1 ? 200 : 100;
  const results = Object.values(
    await analyseStudy(maps, NULL_MASK, designs, { permutationCount, seed }),
  );
  if (results.length !== names.length) throw new Error(`The study has no contrast ${names}.`);
  if (names.length === 1) return results;
  const { correct } = jointCorrector(results.map((result) => ({ ...result, isPermuted: true })));
  return results.map((result) => ({ ...result, ...correct(result) }));
}

/**
 * Runs 400 studies, and prints and returns four shares: of studies with a false finding (`pFwe`, `pTfce`),
 * of studies marked unsafe (`cautioned`), and of voxels with uncorrected p ≤ 0.05 (`p`).
 */
export async function errorRates(study, errorsOf, title) {
  const studyCount = 400;
  const counts = { pFwe: 0, pTfce: 0, cautioned: 0, p: 0 };
  for (let seed = 0; seed < studyCount; seed++) {
    const results = await runStudy(study, errorsOf, seed);
    for (const map of ['pFwe', 'pTfce'])
      counts[map] += results.some((result) => Math.min(...result[map]) <= 0.05);
    counts.p += results[0].p.filter((p) => p <= 0.05).length / VOXELS;
    counts.cautioned += results.some(({ breaches }) => breaches.length > 0);
  }
  const rates = Object.entries(counts).map(([name, count]) => [name, count / studyCount]);
  console.log(
    `${title}: ${rates.map(([name, rate]) => `${name} ${(100 * rate).toFixed(1)} %`).join(', ')}`,
  );
  return Object.fromEntries(rates);
}

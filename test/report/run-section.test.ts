import { describe, expect, test } from 'vitest';
import { describeRegressors } from '../../src/features/denoise/report/regressor-wording.js';
import { pairCorrelations, standardise } from '../../src/features/denoise/report/sample.js';
import { centred } from '../support/images.js';
import { exampleRun, markupOf, paragraphsOf } from './example-run.js';
import { picturesIn, pixelsWhere, textsIn } from './pictures.js';

const withoutPictures = (markup) => markup.replace(/base64,[^"]*/g, '');

test('correlations are Pearson’s, without the dummy volumes', () => {
  const { sampleBefore } = exampleRun();
  sampleBefore.values[0] = NaN;
  const row = (n) => centred([...sampleBefore.values.subarray(40 * n + 2, 40 * n + 40)]);
  const r = (a, b) =>
    a.reduce((sum, value, at) => sum + value * b[at], 0) / Math.hypot(...a) / Math.hypot(...b);
  const expected = [r(row(0), row(3)), r(row(0), row(7)), r(row(3), row(7))];
  const actual = pairCorrelations(standardise(sampleBefore, 2), [0, 3, 7], 2);
  expect([...actual]).toEqual(expected.map((value) => expect.closeTo(value, 12)));
});

test('carpets, stripes and the design share the input’s time axis', () => {
  const markup = markupOf(exampleRun());
  const [before, after, design] = picturesIn(markup).filter(({ width }) => width === 40);
  const columnsWhere = (picture, level) => [
    ...new Set(pixelsWhere(picture, (rgb) => rgb.every((part) => part === level)).map(([x]) => x)),
  ];
  expect([columnsWhere(before, 255), columnsWhere(after, 255)]).toEqual([[20], [20]]);
  expect(columnsWhere(design, 190)).toEqual([0, 1, 10, 11, 30]);
  const volumeAt = (x) => Math.round(((x - after.box.x) / after.box.width) * 40);
  const stripes = [...markup.matchAll(new RegExp(`M([\\d.]+) ${after.box.y}H([\\d.]+)v`, 'g'))];
  expect(stripes.map(([, from, to]) => `${volumeAt(from)}-${volumeAt(to)}`)).toEqual([
    '0-2',
    '10-12',
    '30-31',
  ]);
  const rowOf = (name) =>
    (textsIn(markup).find(({ text }) => text === name).y - design.box.y) / design.box.height;
  expect(['global_signal', 'csf'].map((name) => Math.floor(2 * rowOf(name)))).toEqual([0, 1]);
});

test('a section has the same bytes each time, and no ids', () => {
  const markup = markupOf(exampleRun());
  expect(markupOf(exampleRun())).toBe(markup);
  expect(markup).not.toMatch(/\sid=/);
});

test('a run with no motion, regressors, maps or varying voxels still has a section', () => {
  const run = exampleRun({ regressorNames: [], denoising: { fdThresholdMm: 0 } });
  delete run.plan.framewiseDisplacementMm;
  delete run.centrality;
  run.sampleBefore.values.fill(1000.1).fill(NaN, 0, 5);
  for (const values of [run.sampleAfter.values, run.dvarsBefore, run.dvarsAfter]) values.fill(0);
  const markup = withoutPictures(markupOf(run));
  expect(markup).not.toMatch(/NaN|Infinity|undefined|Centrality|FD \(mm\)/);
  for (const text of ['no record of head motion', 'No regressors', 'Too few of the sampled']) {
    expect(markup).toContain(text);
  }
});

describe('methods', () => {
  test('give the settings that were used', () => {
    const text = paragraphsOf(exampleRun()).join(' ');
    for (const phrase of [
      'boldhub 1.2.3',
      'first 2 volumes',
      'above 0.5 mm were censored (3 of 38)',
      'band-pass filtered (0.01–0.08 Hz) with a Butterworth filter of order 3',
      '35 volumes (1.2 min) and an estimated 11 temporal degrees',
      'was the summed r (weighted) of a voxel’s connections',
      'strongest 0.7 % of all pairs (r ≥ 0.432)',
      'unthresholded matrix',
      'the size (binary) of the 18-connected',
      'r > 0.532 (two-tailed p = 0.001',
      'FWHM 6 mm',
    ]) {
      expect(text).toContain(phrase);
    }
  });

  test('claim no step that was not taken', () => {
    const denoising = { highPassHz: 0, lowPassHz: 0, fdThresholdMm: 0 };
    const run = exampleRun({ regressorNames: [], denoising });
    run.centrality.fwhmMm = 0;
    expect(paragraphsOf(run).join(' ')).not.toMatch(/trend|Butterworth|spline|squares|smooth/);
    expect(markupOf(run)).not.toMatch(/Power JD|Hallquist/);
    expect(markupOf(exampleRun())).toMatch(/Hallquist MN.*Power JD/s);
  });

  test.each([
    [{ highPassHz: 0 }, 'low-pass filtered (0.08 Hz)'],
    [{ lowPassHz: 0 }, 'high-pass filtered (0.01 Hz)'],
  ])('name a filter with one edge', (denoising, phrase) => {
    expect(paragraphsOf(exampleRun({ denoising }))[0]).toContain(phrase);
  });

  test('follow a model of the user’s own', () => {
    const compCor = {
      kind: 'aCompCor',
      tissues: ['WM', 'CSF'],
      summary: 'DetrendPC',
      components: 2,
      erosion: 1,
    };
    const thresholds = [{ metric: 'DVARS', cutoff: { value: 1.5, unit: 'SD' } }];
    const run = exampleRun({
      regressorNames: ['a_comp_cor_erode1_00', 'a_comp_cor_erode1_01', 'poly_2'],
      model: {
        regressors: [compCor],
        censor: { thresholds, method: 'Zero', volumesAfter: 2 },
        ...{ filter: 'ideal', filtering: 'after', detrendForCentrality: true },
      },
    });
    run.imageGroups = [compCor];
    const text = paragraphsOf(run).join(' ');
    expect(text).toMatch(/1.5 SD above the mean \(along with the 2 volumes after\).*set to 0/);
    expect(text).toMatch(
      /2 anatomical CompCor.*together.*eroded by 1 voxel.*1 Legendre polynomial/,
    );
    expect(text).toMatch(
      /not filtered.*Fourier.*zeroed volumes stayed.*trend was removed from each/,
    );
    expect(text).not.toMatch(/Butterworth|Hallquist|spline|Power/);
  });

  test('describe the regressors that the run had', () => {
    const motion = ['trans_x', 'trans_y', 'trans_z', 'rot_x', 'rot_y', 'rot_z'];
    const names = motion.flatMap((name) => [name, `${name}_derivative1`]);
    names.push('w_comp_cor_00', 'Cosine00', 'Cosine01', 'global_signal', 'pulse');
    expect(describeRegressors(names).split('; ')).toEqual([
      'the six motion parameters, with their backward differences',
      'the global signal and pulse',
      '1 anatomical CompCor component of white matter (Behzadi et al., 2007)',
      '2 discrete cosine terms',
    ]);
  });
});

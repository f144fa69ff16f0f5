import { describe, expect, it } from 'vitest';
import { magnitudeAt, testedLayer } from '../../src/report/group/layers.js';
import { groupMethods } from '../../src/report/group/methods.js';
import { renderGroupReport, renderStrategyComparison } from '../../src/report/group/page.js';
import { relativeLink } from '../../src/report/group/table.js';
import { groupReportData } from '../support/group-report.js';

const wordsOf = (page) =>
  page
    .slice(page.indexOf('<main>'), page.indexOf('</main>'))
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ');

function methodsWith(model) {
  const data = groupReportData();
  Object.assign(data.analyses[0].model, model);
  return groupMethods(data, data.analyses[0]);
}

describe('the group report', () => {
  it('has the same bytes for the same data', () => {
    expect(renderGroupReport(groupReportData()) === renderGroupReport(groupReportData())).toBe(
      true,
    );
  });

  it('says what survives, what does not, and who was left out', () => {
    const words = wordsOf(renderGroupReport(groupReportData()));
    expect(words).toContain('No voxel survives at p ≤ 0.05');
    expect(words).toMatch(/\d+ voxels survive at p ≤ 0.05/);
    expect(words).toContain('1 33 7,128 −36 12 18 6.00 0.0010');
    expect(words).toContain('No: mean FD is above 0.5 mm');
    expect(words).toContain('Participants 4 included, of 5');
    expect(words).not.toMatch(/NaN|undefined|Infinity/);
  });

  it('warns when a covariate’s effect covers most of the mask', () => {
    const data = groupReportData();
    expect(wordsOf(renderGroupReport(data))).not.toContain('More than half');
    data.analyses[0].measures[0].contrasts[1].inference.correctedP.fill(0.01);
    expect(wordsOf(renderGroupReport(data))).toContain('More than half');
  });

  it('leads with the hubs, marks an unsafe test, and withholds an unsafe mean', () => {
    const data = groupReportData();
    const age = data.analyses[0].measures[0].contrasts[1];
    age.inference.cautions = ['It is skewed.'];
    const words = wordsOf(renderGroupReport(data));
    expect(words.indexOf('Where the hubs are')).toBeLessThan(words.indexOf('Explore the maps'));
    expect(words).toMatch(
      /unsafe test: \d+ voxels.*This test is unsafe It is skewed\..*voxels survive/,
    );
    age.name = 'mean';
    const withheld = wordsOf(renderGroupReport(data));
    expect(withheld).toContain('so its result is not shown');
    expect(withheld).not.toMatch(/\d voxels (survive|, \d)|7,128/);
  });

  it('shows the mean alone when there are too few participants for a test', () => {
    const data = groupReportData();
    const [analysis] = data.analyses;
    const { effect } = analysis.measures[0].contrasts[0];
    analysis.measures = [
      { measure: 'dcw', hubShare: effect, contrasts: [{ name: 'mean', title: 'mean', effect }] },
    ];
    analysis.designs[0].degreesOfFreedom = undefined;
    const words = wordsOf(renderGroupReport(data));
    expect(words).toContain('Not tested');
    expect(words).not.toMatch(/permutations|voxels? survive/);
  });

  it('leaves NiiVue out when there is no map, and carries its licence otherwise', () => {
    const data = groupReportData();
    expect(renderGroupReport(data).includes('Copyright (c) 2021, Niivue')).toBe(true);
    expect(renderGroupReport({ ...data, analyses: [], runs: [] }).length).toBeLessThan(20_000);
  });

  it('sets strategies side by side, with links', () => {
    const page = renderStrategyComparison(groupReportData());
    expect(page).toContain('<a href="../24P/group.html">24P</a>');
    expect(wordsOf(page)).toContain('24P 4 0.200 48.0 52.0 0.208');
  });

  it.each([
    ['javascript:void(0)', 'javascript%3Avoid(0)'],
    ['//host/page', 'host/page'],
    ['../a b#1/group.html', '../a%20b%231/group.html'],
  ])('keeps the link %s relative', (path, address) => {
    expect(String(relativeLink(path, 'x'))).toBe(`<a href="${address}">x</a>`);
  });
});

describe('the group’s methods paragraph', () => {
  it('gives the settings used', () => {
    const text = methodsWith({});
    for (const part of [
      'above 0.5 mm',
      '6 mm FWHM',
      'at least 90%',
      '2,000 permutations',
      'seed 7',
      'E = 0.5',
    ]) {
      expect(text).toContain(part);
    }
  });

  it('says when there were fewer permutations than asked for', () => {
    const data = groupReportData();
    data.analyses[0].measures[0].contrasts[1].inference.rearrangements = {
      count: 24,
      exhaustive: true,
    };
    expect(groupMethods(data, data.analyses[0])).toMatch(/up to 2,000 .* \(24 for age\)/);
  });

  it('is silent on what was not done', () => {
    expect(methodsWith({ permutations: 0, fwhmMm: 0 })).not.toMatch(/permutations|smoothed/);
    expect(methodsWith({})).not.toMatch(/ComBat|Welch|families|sign flips|not met|ICC/);
    const data = groupReportData();
    for (const { inference } of data.analyses[0].measures[0].contrasts)
      inference.correction = 'fwe';
    expect(groupMethods(data, data.analyses[0])).not.toMatch(/Smith|TFCE/);
  });
});

describe('a layer', () => {
  it('is thresholded by corrected p, not by z', () => {
    const z = Float64Array.of(5, -2.5, 4, NaN, 3);
    const correctedP = Float64Array.of(0.2, 0.01, 0.051, NaN, 0.05);
    const { survivors } = testedLayer({ z, correctedP, correction: 'tfce', clusters: [] }, 0.05);
    expect([...survivors.flags]).toEqual([0, 1, 0, 0, 1]);
    expect(survivors).toMatchObject({ count: 2, threshold: 2.5 });
  });

  it('takes the median magnitude over known values', () => {
    expect(magnitudeAt(Float64Array.of(-4, NaN, 1, 2, -8), 0.5)).toBe(3);
  });
});

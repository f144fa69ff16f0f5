import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { IGNORED_FLAGS, REFUSED_FLAGS, SPELLINGS } from '../../src/cli/foreign-flags.js';
import { OPTIONS } from '../../src/settings/options/index.js';
import { temporaryFolder } from '../support/folders.js';
import { canonical, readAs } from './canonical.js';

async function expectRewritten(line, expected) {
  expect(await readAs(line)).toBe(expected);
  expect(await readAs(expected)).toBe(expected);
}

const expectRefused = (line, message, code = 'usage') =>
  expect(readAs(line)).rejects.toMatchObject({ code, message: expect.stringContaining(message) });

describe("other apps' flags", () => {
  it.each([
    ['--subject-label 01 02', '--participant-label=01 --participant-label=02'],
    ['--session_id ses-1 -t rest', '--session-label=ses-1 --task-id=rest'],
    ['--skip_bids_validation', '--skip-bids-validator'],
    ['-p 24P a b participant', 'a b participant --strategy=24P'],
    ['--lower-bpf 0.009 --upper_bpf 0.08', '--high-pass=0.009 --low-pass=0.08'],
    ['--lower-bpf -1 --fd-thresh -1', '--high-pass=0 --fd-threshold=0'],
    ['--bpf-order 4 -f 0.3 -r 35', '--filter-order=4 --fd-threshold=0.3 --head-radius=35'],
    ['--disable-bandpass-filter', '--high-pass=0 --low-pass=0'],
    ['--nprocs 3', '--n-cpus=3'],
    ['--mem_mb 1536', '--mem-gb=1.5'],
    ['--mem 8G', '--mem-gb=8'],
    ['--mem=2.5GB', '--mem-gb=2.5'],
    ['--mem 512MiB', '--mem-gb=0.5'],
    ['--mem 1t', '--mem-gb=1024'],
    ['--mem 1048576K', '--mem-gb=1'],
    ['--mem 1073741824B', '--mem-gb=1'],
    ['--mem_gb 2 --mem_mb 100', '--mem-gb=2'],
    ['--mem_mb 100 --mem_gb 2', '--mem-gb=2'],
    ['--notrack a -vv b --omp-nthreads 8 participant -v', 'a b participant'],
    ['a b group --min-time 240', 'a b group --min-time=240'],
    ['a b participant --min-time 0', 'a b participant --min-time=0'],
    ['a b participant --min-time 9 --then-group', 'a b participant --min-time=9 --then-group'],
  ])('rewrites %s', (line, expected) => expectRewritten(line, expected));

  it.each([
    ['--smoothing 6', '--fwhm smooths the centrality maps'],
    ['--mode linc', 'no such presets'],
    ['a b participant --min_time 240', 'Give it at the group level'],
    ['--mem 8X', '--mem: found "8X"'],
    ['--mem-mb 0', '--mem-mb: found "0"'],
    ['--mem 8,000', '--mem: found "8,000"'],
    ['--disable-bandpass-filter --upper-bpf 0.08', 'an edge of 0.08 Hz'],
    ['--omp-nthreads', 'found no value'],
    ['--lower-bfp 1', 'Did you mean --lower-bpf?'],
  ])('refuses %s', (line, message) => expectRefused(line, message));

  it('gives each name one meaning, and each spelling a declared flag', () => {
    const ours = OPTIONS.flatMap(({ flag, aliases = [] }) => (flag ? [flag, ...aliases] : []));
    const all = [
      ...ours,
      ...[...SPELLINGS, ...IGNORED_FLAGS].flatMap(({ names }) => names),
      ...Object.keys(REFUSED_FLAGS),
    ];
    expect(all).toEqual([...new Set(all)]);
    for (const { flag } of SPELLINGS) expect(ours).toContain(flag);
  });
});

describe("the execution spec's flags", () => {
  const folders = '--input-dataset a --output-location b';

  it.each([
    [`${folders} --analysis-level subject`, 'a b participant'],
    [`--analysis_level dataset --fwhm 0 ${folders}`, 'a b group --fwhm=0'],
    [`${folders} --analysis-level participant`, 'a b participant'],
    ['a b dataset', 'a b group'],
    [
      '--input-dataset demo --output-location file:///x/%41 --analysis-level group',
      './demo /x/A group',
    ],
  ])('rewrites %s', (line, expected) => expectRewritten(line, expected));

  it.each([
    ['--input-dataset a c --output-location b', 'found "a" "c", but expected only one', 'usage'],
    [`${folders} --output-location c`, 'found "b" "c"', 'usage'],
    [folders, '--analysis-level is missing', 'usage'],
    ['a b --analysis-level subject', 'Found both --analysis-level and the arguments', 'usage'],
    ['--input-dataset file://data/a', 'does not name a local folder', 'usage'],
    [`${folders} --analysis-level session`, 'no analysis level "session"', 'unknown-level'],
  ])('refuses %s', (line, message, code) => expectRefused(line, message, code));
});

describe('a file of labels', () => {
  const folder = temporaryFolder({ 'ids.txt': '\uFEFF01\r\n\r\n sub-02 \r\n', empty: '\n' });
  const expand = (name) => canonical([`--participant-label=${join(folder, name)}`]);

  it('stands for its lines', async () => {
    expect(await expand('ids.txt')).toEqual([
      '--participant-label=01',
      '--participant-label=sub-02',
    ]);
  });

  it('is an error when empty or absent, and never selects everyone', async () => {
    await expect(expand('empty')).rejects.toThrow('Found no label');
    await expect(expand('absent')).rejects.toMatchObject({ code: 'missing-input' });
  });

  it('is not looked for in labels or in other flags', async () => {
    const words = ['a/b', '--session-label=1.5', '--mask=a/b', '--slurm-args=--chdir=/a'];
    expect(await canonical(words)).toEqual(words);
  });
});
